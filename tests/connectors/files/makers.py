"""Imitations of what loggers and agencies write, each with invented values.

The HOURLY ones all say 739.4, 739.52 and 739.65 m at 10:00, 11:00 and 12:00 Beijing time on 13 June 2008.
The DAILY ones say 94.5 m3/s, nothing, and 101 m3/s on 13, 14 and 15 June.
"""

# ruff: noqa: E501
import json


def rows(pattern, hours=(10, 11, 12), mark="."):
    """Three lines, with the level as {m}, {cm} or {ft}, and the hour as {h}, or as {h12} with {half}."""
    lines = []
    for number, (hour, level_m) in enumerate(zip(hours, (739.4, 739.52, 739.65), strict=True), 1):
        sizes = {"m": f"{level_m:.2f}", "cm": f"{level_m * 100:.1f}", "ft": f"{level_m / 0.3048:.7f}"}
        sizes = {unit: text.replace(".", mark) for unit, text in sizes.items()}
        clock = {"h": f"{hour:02}", "h12": (hour - 1) % 12 + 1, "half": "AM" if hour < 12 else "PM"}
        lines.append(pattern.format(n=number, epoch=1213286400 + 3600 * hour, **sizes, **clock))
    return "\n".join(lines) + "\n"


def listed(pattern, hours=(10, 11, 12)):
    return [json.loads(line) for line in rows(pattern, hours).splitlines()]


UTC = (2, 3, 4)

HOURLY = {
    "campbell toa5": (
        '"TOA5","Lake","CR310","100","CR310.Std.10","CPU:lake.CR300","1","Hourly"\n'
        '"TIMESTAMP","RECORD","BattV_Min","Lvl_m_Avg","T_C"\n"TS","RN","Volts","meters","Deg C"\n'
        '"","","Min","Avg","Smp"\n' + rows('"2008-06-13 {h}:00:00",{n},12.9,{m},"NAN"')
    ),
    "hobo with events": (
        '"Plot Title: lake"\n"#","Date Time, GMT+07:00","Water Level, meters (LGR S/N: 1)",'
        '"Temp, °C (LGR S/N: 1, SEN S/N: 1)","Coupler Detached (LGR S/N: 1)","End Of File (LGR S/N: 1)"\n'
        + rows("{n},06/13/08 {h}:00:00 AM,{m},9.1,,", (9, 10, 11)).replace(",,\n", ",Logged,\n", 1)
    ),
    "hobo with date and time apart": (
        '"#","Date","Time, GMT+08:00","Sensor Depth, feet (LGR S/N: 1)"\n'
        + rows("{n},06/13/08,{h12}:00:00 {half},{ft}")
    ),
    "hobo in swedish": (
        '"#","Date Time, GMT+08:00","Level, m"\n'
        + rows("{n},06/13/08 {h12}:00:00 {half},{m}").replace("AM", "fm").replace("PM", "em")
    ),
    "hoboconnect": (
        "#,Date-Time (China Standard Time),Temperature (°C) ,Water Level (m) ,Host Connected\n"
        + rows("{n},06/13/2008 {h}:00:00,9.1,{m},")
    ),
    "solinst edge": (
        "Serial_number:\n1\nProject ID:\n\nLocation:\nlake\nLEVEL\nUNIT: cm\nOffset: 0.000000 cm\n"
        "TEMPERATURE\nUNIT: °C\nDate,Time,ms,LEVEL,TEMPERATURE\n" + rows("2008/06/13,{h}:00:00,0,{cm},9.1")
    ),
    "solinst gold": (
        "Serial Number\n\t1\nLocation\n\tlake\nLEVEL\n\tUnit\n\t\tcm\n\tOffset\n\t\t0.00      cm\n"
        "\tAltitude\n\t\t700       m\nTEMPERATURE\n\tUnit\n\t\tDeg C\n,Date,Time,100 ms,LEVEL,TEMPERATURE\n"
        + rows("{n},2008-06-13,{h}:00:00,0,{cm},9.1")
    ),
    "solinst m5": (
        "Serial Number\n\t1\nChannel 1\n\tIdentification\n\t\tLEVEL\n\tOffset\n\t\t0.00      cm\n"
        "\tRange\n\t\t500.00    cm\n\tAltitude\n\t\t700       m\n,Date,Time,100 ms,LEVEL\n"
        + rows("{n},2008-06-13,{h}:00:00,0,{cm}")
    ),
    "solinst lev": (
        "Data file for DataLogger.\nDATE       : 06/22/08\nTIME       : 16:00:00\n[Instrument info]\n"
        "  Sample Rate             =360000\n[Channel 1]\n  Identification          =LEVEL\n"
        "  Reference               =0.0000    ft     \n[Channel 2]\n  Identification          =TEMPERATURE\n"
        "[Instrument info from data header]\n  Start Time              =13/06/2008 10:00:00\n"
        "[CHANNEL 1 from data header]\n  Identification          =LEVEL\n  Unit                    =ft\n"
        "[CHANNEL 2 from data header]\n  Identification          =TEMPERATURE\n  Unit                    =°C\n"
        "[Data]\n3\n"
        + rows("2008/06/13 {h}:00:00.0     {ft}       9.100")
        + "END OF DATA FILE OF DATALOGGER FOR WINDOWS\n"
    ),
    "solinst xle": (
        '<?xml version="1.0" ?><Body_xle><Ch1_data_header><Identification>LEVEL</Identification>'
        "<Unit>cm</Unit></Ch1_data_header><Ch2_data_header><Identification>TEMPERATURE</Identification>"
        "<Unit>°C</Unit></Ch2_data_header><Data>"
        + rows('<Log id="{n}"><Date>2008/06/13</Date><Time>{h}:00:00</Time><ch1>{cm}</ch1><ch2>9</ch2></Log>')
        + "</Data></Body_xle>"
    ),
    "van essen mon": (
        "Data file for DataLogger.\nDATE       : 22/06/2008\n[Logger settings]\n"
        "  Instrument number       =          UTC+0     \n[Channel 1]\n  Identification          =PRESSURE\n"
        "  Reference level         =400.000   cm\n  Range                   =1750.000  cm\n[Channel 2]\n"
        "  Identification          =TEMPERATURE\n  Range                   =100.000   °C\n[Data]\n3\n"
        + rows("2008/06/13 {h}:00:00.0     {cm}      9.100", UTC)
        + "END OF DATA FILE OF DATALOGGER FOR WINDOWS\n"
    ),
    "van essen csv": (
        "Data file for DataLogger.\n[Logger settings]\n  Instrument number       =          UTC+0\n[Data]\n3\n"
        "Date/time;Pression[cmH2O];Température[°C]\n"
        + rows("2008/06/13 {h}:00:00;{cm};9,100", UTC, ",")
        + "END OF DATA FILE OF DATALOGGER FOR WINDOWS\n"
    ),
    "in-situ win-situ": (
        "Report Date:,6/22/2008 3:00:00 PM\nDevice Properties\nDevice,Level TROLL 500\nSerial Number,1\n\n"
        "Log Notes:\nDate and Time,Note\n6/13/2008 8:00:00 AM  ,Used Battery: 7% Used Memory: 7%\n\n"
        "Log Data:\nRecord Count,3\n\nTime Zone: China Standard Time\n\n"
        ",,Sensor: Pres(G) 35ft ,Sensor: Pres(G) 35ft ,\n,Elapsed Time,SN#: 1 ,SN#: 1 ,\n"
        "Date and Time,Seconds     ,Temperature (C),Depth (ft),\n"
        + rows("6/13/2008 {h12}:00:00 {half}  ,    {n}.000,       9.100,      {ft},")
    ),
    "in-situ vusitu": (
        '"Location Properties"\n"Location Name = lake"\n\n"Report Properties"\n'
        '"Start Time = 2008-06-13 02:00:00"\n"Time Offset = 00:00:00"\n\n'
        '"Date Time","Temperature (°C) (1)","Depth (m) (1)","Marked"\n'
        + rows('"2008-06-13 {h}:00:00","9.1","{m}",""', UTC)
    ),
    "keller": (
        "No\tDate\tTime\tTOB1[°C]\tE[m]\n" + rows("{n}\t13.06.2008\t{h}:00:00\t9,1\t{m}", mark=",")
    ),
    "ott without a header": rows("0000000001;0010;20080613;{h}0000;{m}"),
    "usgs rdb": (
        "# retrieved: 2008-06-22 10:00:00 EDT\n#    TS   parameter     Description\n"
        "#    100       00065     Gage height, feet\n#    101       00060     Discharge, cubic feet per second\n#\n"
        "agency_cd\tsite_no\tdatetime\ttz_cd\t100_00065\t100_00065_cd\t101_00060\t101_00060_cd\n"
        "5s\t15s\t20d\t6s\t14n\t10s\t14n\t10s\n"
        + rows("USGS\t01000000\t2008-06-12 {h}:00\tPDT\t{ft}\tP\t30\tP", (19, 20, 21))
    ),
    "usgs water data": (
        "time_series_id,monitoring_location_id,parameter_code,statistic_id,time,value,unit_of_measure,"
        "approval_status,qualifier,last_modified\n"
        + rows("ab12,USGS-01000000,00065,00011,2008-06-13 {h}:00:00+00:00,{ft},ft,Approved,,2009-01-01 01:02:03", UTC)
    ),
    "delft-fews pi-xml": (
        '<TimeSeries xmlns="http://www.wldelft.nl/fews/PI"><timeZone>0.0</timeZone><series><header>'
        "<locationId>lake</locationId><parameterId>H.obs</parameterId><missVal>-99.0</missVal><units>m</units>"
        "</header>" + rows('<event date="2008-06-13" time="{h}:00:00" value="{m}" flag="0"/>', UTC)
        + "</series></TimeSeries>"
    ),
    "delft-fews pi-json": json.dumps(
        {
            "timeZone": "0.0",
            "timeSeries": [
                {
                    "header": {"locationId": "lake", "parameterId": "H.obs", "missVal": "-99.0", "units": "cm"},
                    "events": listed('{{"date": "2008-06-13", "time": "{h}:00:00", "value": "{cm}"}}', UTC),
                }
            ],
        }
    ),
    "delft-fews csv": (
        "Location Names,The lake\nLocation Ids,lake\nTime,H.obs[cm]\n" + rows("2008-06-13 {h}:00:00,{cm}")
    ),
    "waterml 2": (
        '<wml2:Collection xmlns:wml2="http://www.opengis.net/waterml/2.0"><wml2:MeasurementTimeseries>'
        '<wml2:defaultPointMetadata><wml2:uom code="cm"/></wml2:defaultPointMetadata>'
        + rows(
            "<wml2:point><wml2:MeasurementTVP><wml2:time>2008-06-13T{h}:00:00Z</wml2:time>"
            "<wml2:value>{cm}</wml2:value></wml2:MeasurementTVP></wml2:point>",
            UTC,
        )
        + "</wml2:MeasurementTimeseries></wml2:Collection>"
    ),
    "wiski kiwis csv": (
        "#ts_id;1\n#ts_unitname;centimeter\n#ts_unitsymbol;cm\n#rows;3\n#Timestamp;Value;Quality Code\n"
        + rows("2008-06-13T{h}:00:00.000Z;{cm};10", UTC)
    ),
    "wiski kiwis json": json.dumps(
        [
            {
                "ts_unitsymbol": "cm",
                "columns": "Timestamp,Value,Quality Code",
                "data": listed('["2008-06-13T{h}:00:00.000+08:00", {cm}, 11]'),
            }
        ]
    ),
    "wiski desktop": (
        "Station Name:\tlake\nDatum:\t-2.5\nParameter Type Name:\tLEVEL [m] [NAP]\nTime series Unit:\tmNAP\n"
        "Date\tTime\tValue[mNAP]\tState of value\n" + rows("13-06-2008\t{h}:00:00\t{m}\t40")
    ),
    "wiski zrxp": (
        "#ZRXPVERSION2300.100|*|ZRXPMODEStandard|*|\n#SANR1|*|SNAMElake|*|CNAMEW|*|\n"
        "#TZUTC+1|*|RINVAL-777|*|\n#CUNITcm|*|\n#LAYOUT(timestamp,value,status)|*|\n"
        + rows("20080613{h}0000 {cm} 200", (3, 4, 5))
    ),
    "wiski zrxp without a layout": (
        "#TZMEZ|*|SANR1|*|SNAMElake|*|\n#CUNITcm|*|RINVAL-777|*|\n" + rows("20080613{h}0000 {cm}", (3, 4, 5))
    ),
    "aquarius": (
        "# Stage.Working@1.csv generated at 2008-06-22 10:00:00 (UTC-05:00)\n#\n# UTC offset: (UTC+08:00)\n"
        "# Value units: cm\n#\nISO 8601 UTC,Timestamp (UTC+08:00),Value,Approval Level,Grade,Qualifiers\n"
        "2008-06-13T02:00:00Z,2008-06-13 10:00:00,73940,Approved,-1,\n"
        "2008-06-13T03:00:00Z,2008-06-13 11:00:00,73952,Approved,20,\n"
        "2008-06-13T04:00:00Z,2008-06-13 12:00:00,73965,Working,20,\n"
    ),
    "hydstra": (
        '"Time","100001",""\n"and","100.00",""\n"Date","Level (Metres)",""\n"","Mean","Qual"\n'
        + rows("{h}:00:00 13/06/2008,{m},1")
    ),
    "water survey of canada": (
        " ID,Date,Water Level / Niveau d'eau (m),Grade,Symbol / Symbole,QA/QC,Discharge / Débit (cms),Grade,"
        "Symbol / Symbole,QA/QC\n" + rows("01AA001,2008-06-12T{h}:00:00-08:00,{m},,,1,3.5,,,1", (18, 19, 20))
    ),
    "pegelonline": json.dumps(listed('{{"timestamp": "2008-06-13T{h}:00:00+02:00", "value": {m}}}', (4, 5, 6))),
    "bavaria": (
        'Quelle:;"Landesamt"\nDatenbankabfrage:;"22.06.2008 10:00"\nZeitbezug:;MEZ\nMessstellen-Nr.:;1\n'
        'Ostwert:;600000;Nordwert:;5300000;"ETRS89 / UTM Zone 32N"\nPegelnullpunktshöhe:;"500,10 m NHN"\n\n'
        'Datum;"Wasserstand [cm]";Prüfstatus\n' + rows('"2008-06-13 {h}:00";{cm};Rohdaten', (3, 4, 5), ",")
    ),
    "norway": json.dumps(
        {
            "createdAt": "2008-06-22T10:00:00Z",
            "data": [
                {
                    "unit": "cm",
                    "observations": listed(
                        '{{"time": "2008-06-13T{h}:00:00Z", "value": {cm}, "correction": 0, "quality": 3}}', UTC
                    ),
                }
            ],
        }
    ),
    "korea": json.dumps({"list": listed('{{"ymdh": "20080613{h}", "wl": "{m}"}}')}),
    "geojson": json.dumps(
        {"features": listed('{{"type": "Feature", "properties": {{"time": "2008-06-13T{h}:00", "value": {m}}}}}')}
    ),
    "json by columns": json.dumps(
        {"hourly": {"time": listed('"2008-06-13T{h}:00"'), "level_cm": listed("{cm}")}}
    ),
    "json lines": rows('{{"time": {epoch}, "value": {m}}}'),
    "json pairs": json.dumps(listed("[{epoch}000, {m}]")),
    "japan by rows": (
        "リアルタイム10分水位一覧表\n水系名,川\n観測所記号,300000000000001\n#\n#日付,時刻,データ,フラグ\n"
        "#  フラグの意味： *:暫定値, $:欠測, #:閉局, -:未登録\n#\n" + rows("2008/06/13,{h}:00,{m},")
    ),
    "japan by days": (
        "時刻水位月表検索結果\n観測所記号,300000000000001\n#\n#日付,1時データ,1時フラグ,,,24時データ,24時フラグ\n#\n"
        ",10時,,11時,,12時,\n2008/06/13,  739.40, ,  739.52,*,  739.65, \n"
    ),
    "staff book": "Date,10:00,11:00,12:00\n13/06/2008,739.40,739.52,739.65\n",
    "china": (
        "唐家山堰塞湖水情表\n单位：米\n序号,站名,时间,库水位,入库流量(m³/s)\n"
        + rows("{n},唐家山,2008年6月13日{h}时,{m},94")
    ),
    "china's database": "STCD,TM,Z,Q\n" + rows("60000001,2008-06-13 {h}:00:00.000,{m},94"),
    "influxdb": (
        "#group,false,false,true,true,false,false,true\n"
        "#datatype,string,long,dateTime:RFC3339,dateTime:RFC3339,dateTime:RFC3339,double,string\n"
        "#default,_result,,,,,\n,result,table,_start,_stop,_time,_value,_field\n"
        + rows(",,0,2008-06-01T00:00:00Z,2008-06-22T10:00:00Z,2008-06-13T{h}:00:00Z,{m},level", UTC)
    ),
    "grafana": 'sep=,\n"Time","level"\n' + rows("2008-06-13 {h}:00:00,{m} m"),
    "thingspeak": "created_at,entry_id,field1\n" + rows("2008-06-13 {h}:00:00 UTC,{n},{m}", UTC),
    "pandas": ",time,level\n" + rows("{n},2008-06-13 {h}:00:00+08:00,{m}"),
    "r": '"time" "level"\n' + rows('"{n}" 2008-06-13 {h}:00:00 {m}'),
    "markdown": "| time | level (m) |\n|---|---:|\n" + rows("| 2008-06-13 {h}:00 | {m} |"),
    "a column for each part": "YY MM DD hh mm level\n" + rows("2008 06 13 {h} 00 {m}"),
    "day of the year": "Year,DOY,HHMM,Level\n" + rows("2008,165,{h}00,{m}"),
}  # fmt: skip

OPTIONS = {"ott without a header": {"time_columns": ("3", "4"), "column": "5"}}

DAILY = {
    "grdc": (
        "# Title:      GRDC STATION DATA FILE\n# missing values are indicated by -999.000\n"
        "# Catchment area (km²):  3550.0\n# Unit of measure:     m³/s\n# Last update:   2009-01-01\n# DATA\n"
        "YYYY-MM-DD;hh:mm; Value\n2008-06-13;--:--;     94.500\n2008-06-14;--:--;   -999.000\n"
        "2008-06-15;--:--;    101.000\n"
    ),
    "tuscany": (
        '"Stazione";"Lago"\n"GB [m]";"E";1600000;"N";4800000\n"Quota [m]";6,00\n\n;;;ATTENZIONE\n\n'
        '"gg/mm/aaaa";"Portata [mc/s]";"Tipo Dato"\n13/06/2008;94,50;P\n14/06/2008;;@\n15/06/2008;101,00;V\n'
    ),
    "slovenia": (
        "Datum;vodostaj (cm);pretok (m3/s);temp. vode (Â°C);transport materiala (kg/s);vsebnost (g/m3)\n"
        "13.06.2008;90;94.5;4\n14.06.2008;92;;4;2.5;25\n15.06.2008;90;101;3.8;2.875;25\n"
    ),
    "chile": (
        '"codigo_estacion","latitud","longitud","agno","mes","dia","valor","fuente"\n'
        '"a",-30,-70,2008,6,13,94.5,"DGA"\n"a",-30,-70,2008,6,14,NA,"DGA"\n"a",-30,-70,2008,6,15,101,"DGA"\n'
    ),
    "austria": (
        "Messstelle:                ;See\nHZB-Nummer:                ;200001\nPegelnullpunkt:\n"
        " gültig seit:              ;Höhe [m ü.A.]\n 01.01.1976                ;500,10\n"
        "Exportzeitraum:            ;13.06.2008 00:00 bis 15.06.2008 00:00\nEinheit:                   ;m³/s\n"
        "Werte:\n13.06.2008 00:00:00;   94,500     \n14.06.2008 00:00:00; Lücke\n15.06.2008 00:00:00;  101,000\n"
    ),
    "berlin": (
        'Datum;Tagesmittelwert;"Stationsnummer: 1";"Durchfluss in m³/s";"Fehlwerte: -777"\n'
        "13.06.2008;94,50\n14.06.2008;-777\n15.06.2008;101,00\n"
    ),
    "britain's river flow archive": (
        "file,timestamp,2008-06-22T10:00:00\nstation,id,1\nstation,name,River at Bridge\ndataType,units,l/s\n"
        "data,first,2008-06-13\ndata,last,2008-06-15\n2008-06-13,94500\n2008-06-14,,M\n2008-06-15,101000\n"
    ),
    "usgs rdb": (
        "#    TS   parameter     statistic     Description\n"
        "#    100       00060     00003     Discharge, cubic feet per second (Mean)\n#\n"
        "agency_cd\tsite_no\tdatetime\t100_00060_00003\t100_00060_00003_cd\n5s\t15s\t20d\t14n\t10s\n"
        "USGS\t01\t2008-06-13\t3337.236005\tA\nUSGS\t01\t2008-06-14\tIce\tP\nUSGS\t01\t2008-06-15\t3566.781339\tA\n"
    ),
    "usgs waterml": json.dumps(
        {
            "value": {
                "timeSeries": [
                    {
                        "name": f"USGS:01:{code}:00003",
                        "variable": {"unit": {"unitCode": unit}, "noDataValue": -999999.0},
                        "values": [
                            {
                                "value": [
                                    {"dateTime": f"2008-06-{day}T00:00:00.000", "value": value}
                                    for day, value in enumerate(("3337.236005", "-999999", "3566.781339"), 13)
                                ]
                            }
                        ],
                    }
                    for code, unit in (("00060", "ft3/s"), ("00065", "ft"))
                ]
            }
        }
    ),
}
