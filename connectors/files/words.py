"""What people call things, in the languages of the agencies and loggers that we know of.

Words are compared after `squash`. The lists are model-made; a name that is not here can always be
given with --column or --time-column.
"""

import re
import unicodedata


def squash(text: str) -> str:
    """Without case, accents, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKD", text).casefold())


def _words(text: str) -> frozenset[str]:
    return frozenset(map(squash, text.split()))


DATE = _words("date datum fecha data dato day tag jour 日期 日付 年月日 날짜 дата")
CLOCK = _words("time zeit uhrzeit heure hora ora tijd tid hour hhmm 时间 時間 时刻 時刻 时 時 시간 время")
TIME = (
    DATE
    | CLOCK
    | _words(
        """datetime dateandtime timestamp epoch unixtime unix ts tm ymd ymdh ymdhm
    dateheure dateetheure datumzeit datumuhrzeit
    zeitstempel zeitpunkt datumtijd fechahora fechayhora dataora 日期时间 日時 観測日時 观测时间 采集时间
    监测时间 일시"""
    )
)
YEAR = _words("year yyyy yy yr jahr annee ano agno anno jaar 年 年份")
MONTH = _words("month mm mo monat mois mes mese maand 月 月份")
DAY = _words("day dd dy tag jour dia giorno dag 日")
DAY_OF_YEAR = _words("doy dayofyear jday julianday")
HOUR = _words("hour hh hr stunde heure hora ora uur 时 時 小时")
MINUTE = _words("minute min mi mn minuto minuut 分 分钟")
ZONE = _words("tz tzcd timezone utcoffset zeitzone 时区")
RECEIVED = _words(
    """received receivedat receivedon receivedtime timereceived receivetime receipttime arrival arrivaltime
    arrived arrivedat empfangen empfangszeit reçu recibido 接收时间 入库时间 受信日時 受信時刻"""
)
COMMAND = _words("command commands action befehl commande comando 命令 操作 コマンド")

GAUGE = _words("gauge gaugeid gage")
# A column of these names that holds several different texts holds several series.
SERIES = GAUGE | _words(
    """station stationid stationno stationname site siteno siteid location locationid sensor sensorid
    monitoringlocationid timeseriesid series device deviceid field channel metric quantity parametercode
    measure parameter parameterid variable messstelle codestation stcd
    站名 站号 站码 测站 测站编码 観測所名"""
)
UNIT = _words("unit units unitofmeasure einheit unite unidad eenheid 单位 単位")
FLAG = _words("quality flag status qualitat フラグ")
LABEL = SERIES | UNIT | FLAG
# Numbers that are not measurements.
BOOKKEEPING = SERIES | _words(
    """record recordno rec no nr n id index row scan ms seconds elapsedtime et quality qualitycode qcode flag
    status interpolationtype completeness qaqc grade lat lon latitude longitude latitud longitud
    position 序号 编号 番号 フラグ"""
)
VALUE = _words("value wert messwert valeur valor valore waarde reading 值 数值 値 データ")
LEVEL = _words(
    """level waterlevel lakelevel stage elevation elev z wasserstand pegel hohe niveau cote nivel cota livello
    waterstand wl 水位 库水位 高程 標高 貯水位 수위 уровень"""
)
FLOW = _words(
    """discharge flow streamflow q abfluss durchfluss debit caudal portata debiet 流量 유량 расход"""
)
INFLOW = _words("inflow zufluss 入库流量 入流 流入量")
OUTFLOW = _words("outflow 出库流量 出流 放流量")
AREA = _words(
    "area lakearea surfacearea waterarea extent flache superficie 面积 湖面面积 水面面积 水域面积 面積"
)
VOLUME = _words("volume lakevolume storage capacity volumen inhalt 库容 容积 蓄水量 貯水量 容量")
HEIGHT = LEVEL | _words("height depth head pressure lvl distance tiefe druck hauteur pression 水深 水压")
RAIN = _words(
    """rain rainfall precipitation precip prcp niederschlag regen pluie lluvia precipitacion chuva pioggia
    neerslag 雨量 降雨量 降水量 강수량 осадки"""
)
RAIN_IN_NAME = re.compile(
    r"(?:\b|_|daily|hourly|total)rain(?!ier|bow)|precip|prcp|niederschlag|\bregen|pluie|lluvia|chuva|pioggia|neerslag"
    r"|雨量|降雨|降水|강수|осадк"
)
MEASURED = VALUE | LEVEL | FLOW | INFLOW | OUTFLOW
# What a logger measures beside the water. These are matched within a name.
HOUSEKEEPING = re.compile(
    rf"temp(?!s)|batt|volt|conduct|leitf|baro|温度|水温|气温|気温|电压|電圧|{RAIN_IN_NAME.pattern}"
)

SYNONYMS = {
    "level": LEVEL,
    "elevation": LEVEL,
    "volume": VOLUME,
    "discharge": FLOW,
    "inflow": FLOW | INFLOW,
    "rainfall": RAIN,
    "peopleatrisk": _words("people population par 人口 受威胁人口"),
    "river": _words("chainage 里程"),
    "offset": _words("distance 起点距"),
    "depth": _words("waterdepth tiefe profondeur 水深"),
    "velocity": _words("speed geschwindigkeit vitesse 流速"),
    "name": _words("fullname nom nombre 姓名 名称 氏名 名前"),
    "role": _words("rolle 角色"),
    "towns": _words("town 城镇 乡镇"),
    "email": _words("emailaddress mail 邮箱 电子邮件 电子邮箱 メール メールアドレス"),
    "phone": _words(
        """phonenumber phoneno telephone telephonenumber tel sms mobile mobileno mobilephone mobilenumber cell
        cellphone telefon telefono handy portable
        电话 电话号码 联系电话 手机 手机号 手机号码 電話 電話番号 携帯"""
    ),
}

# The empty word stands for cells of punctuation alone, such as --- and ***.
MISSING = _words(
    """- nan na null none nil nd nodata missing inf infinity err error ice eqp ssn bkw dis dry mnt rat fld
    value div0 ref num name lucke fehlt 缺测 缺 无 欠測 閉局 未登録"""
)
REJECTED = frozenset({"bad", "missing", "invalid", "$", "#"})  # the last two are Japan's river bureau's
SUMMARY = _words(
    """total totals sum mean average avg min max minimum maximum count summe mittel mittelwert moyenne
    合计 总计 平均 平均值 最大 最小 最大值 最小值 最高 最低 合計"""
)

_MONTHS = (
    "jan january januar janv janvier ene",
    "feb february februar fev fevr fevrier",
    "mar march marz mrz mars mrt",
    "apr april avr avril abr",
    "may mai mei",
    "jun june juni juin",
    "jul july juli juil juillet",
    "aug august aout ago",
    "sep sept september septembre",
    "oct october okt oktober octobre",
    "nov november novembre",
    "dec december dez dezember decembre dic",
)
MONTHS = {name: number for number, names in enumerate(_MONTHS, 1) for name in names.split()}
