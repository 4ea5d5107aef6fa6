BEGIN TRANSACTION;
CREATE TABLE acknowledgements (
    first_notice INTEGER NOT NULL,  -- of the alarm
    name TEXT NOT NULL,
    time REAL NOT NULL,
    via TEXT NOT NULL,
    PRIMARY KEY (first_notice, name)
) WITHOUT ROWID;
CREATE TABLE alarms (
    town TEXT PRIMARY KEY,
    episode INTEGER NOT NULL,
    level TEXT NOT NULL,
    raised REAL NOT NULL,
    first_notice INTEGER NOT NULL,
    reminders INTEGER NOT NULL,
    reminded REAL NOT NULL
) WITHOUT ROWID;
INSERT INTO "alarms" VALUES('beichuan',1,'emergency',1906548300.0,1,0,1906548300.0);
CREATE TABLE audit (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    time REAL NOT NULL,
    actor TEXT NOT NULL,
    action TEXT NOT NULL,
    subject TEXT NOT NULL,
    detail TEXT NOT NULL  -- JSON
);
INSERT INTO "audit" VALUES(1,1906548300.0,'lakewarden','dam_phase','tangjiashan','{"phase":"breaching","since":"2030-06-01T12:00:00Z"}');
INSERT INTO "audit" VALUES(2,1906548300.0,'lakewarden','town_phase','beichuan','{"phase":"in_peak"}');
INSERT INTO "audit" VALUES(3,1906548300.0,'lakewarden','level','beichuan','{"level":"emergency","reason":"breach_observed","episode":1}');
INSERT INTO "audit" VALUES(4,1906548300.0,'lakewarden','breach','mianyang','{"level":"normal","reason":"staying_is_better","episode":0}');
CREATE TABLE cap_documents (
    id INTEGER PRIMARY KEY,
    identifier TEXT NOT NULL UNIQUE,
    town TEXT NOT NULL,
    time REAL NOT NULL,
    type TEXT NOT NULL,
    headline TEXT NOT NULL,
    reference TEXT NOT NULL,  -- how a later document names this one
    xml TEXT NOT NULL
);
INSERT INTO "cap_documents" VALUES(1,'tongkou-river.beichuan.20300601T204500.1.1','beichuan',1906548300.0,'Alert','FLOOD EMERGENCY: leave low ground in Beichuan now','warnings@example.org,tongkou-river.beichuan.20300601T204500.1.1,2030-06-01T20:45:00+08:00','<?xml version="1.0" encoding="UTF-8"?>
<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2">
  <identifier>tongkou-river.beichuan.20300601T204500.1.1</identifier>
  <sender>warnings@example.org</sender>
  <sent>2030-06-01T20:45:00+08:00</sent>
  <status>Actual</status>
  <msgType>Alert</msgType>
  <scope>Public</scope>
  <info>
    <language>en</language>
    <category>Geo</category>
    <event>Landslide dam flood</event>
    <responseType>Evacuate</responseType>
    <urgency>Immediate</urgency>
    <severity>Extreme</severity>
    <certainty>Observed</certainty>
    <onset>2030-06-01T20:07:30+08:00</onset>
    <senderName>Tongkou River Flood Office</senderName>
    <headline>FLOOD EMERGENCY: leave low ground in Beichuan now</headline>
    <instruction>LEAVE low ground in Beichuan NOW. Go to the signposted high ground.
The landslide dam has burst. Flood expected at any moment. It may rise 16 m above the lowest street, or even higher.
Several waves may come. Stay away until the all-clear.
Tongkou River Flood Office, 20:45 Sat 1 Jun #1</instruction>
    <parameter>
      <valueName>level</valueName>
      <value>emergency</value>
    </parameter>
    <area>
      <areaDesc>Beichuan</areaDesc>
      <geocode>
        <valueName>town</valueName>
        <value>beichuan</value>
      </geocode>
    </area>
  </info>
</alert>');
CREATE TABLE cycles (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    time REAL NOT NULL,
    cause TEXT NOT NULL,
    site_version TEXT NOT NULL,
    duration_s REAL NOT NULL,
    inputs TEXT NOT NULL,      -- JSON
    assessment BLOB NOT NULL,  -- JSON without the curves, deflated
    curves BLOB                -- likewise; NULL once retention has dropped them
);
INSERT INTO "cycles" VALUES(1,1906548300.0,'test','adc6034734b4',1.47697200000038719736e-02,'{"readings_cursor":15,"reports":0,"gauges":{"lake-level":{"readings":15,"trusted":15},"inflow":{"readings":0,"trusted":0},"outflow":{"readings":0,"trusted":0}}}',X'789CAD575D6FE33610FC2B859E6381BBE4F2C30FFD157D6A51088CADC4EAD99661C909D220FFBDB3566C4B762E77C1D540025B14C9E1EEECCCF2B5E89ABE2EE645DF6E1FBFB587D9BE79AAF7C55DD1371B7DCCC69A99F133437F10CF9DCC8DF913A3CBBCE98AF95FAF45B3D4B979FBF84F93BB55DE626CB7CA9D4EBDDFD779B16AB68FA76755D76C17B78B1AF3BEE8BA7EAAD7D5A698079B4A7357B440F2B06E9FABCB8033A5BB2B9EDAF56153571B5BCC998D11EB522893631B7D88E7E16E797C83C8180ECE9556D84AB28405167997174DFF322C61F1867E74CF6DDD57CDF6B8EBC6E28833E2545A1F5D74121C8B387B57DCE7AEC1D800F8188D3E579F07ECA159AF31E521AFBB7A74B261D26BB13352CCB787F51AA11273FE9ADE9FBEE17BF550B15BE13C0A7371D83FD5DDF9BD6AD32EEB6E187F7D7BFB1BE96B9FB7A30CDDD7CD627538A667003D2FEA4DBD7FACB78B9773E43F4ECFF908F5AEE9B00D10DC15486DD76ECF49AEDAFBAE06A2E528FDCDB6DAD5F9DB40965B92540F8B7D3147CC0D05A42879174924517201E82B1DFC3E4FF2B2C249D96928FA7D56F02B5D8C58EE8AE7BCDF56B93FCF9799C57C9A9B30B7A7F94F7575FF720A1F32D12EAB877DBBB9DDF334E7DF767B4CD4B2E916AB8CC00DF4A0600D1292BC581F38598F93D5ED6EAD514A568FB2AC77FD4AB94B522691E00D29898C73096CCB9AFEF70CAFDBAEAB879C757D3E162590942CBFAD0060D176FD315EC778E6470C3356730E2521499C27CB60F6BA79A82B5D091B7A0CB34BECCB64282A94DCAF8E0378C480C1EC9DE148A074FD9417076CBAD43D2C5616E748428A7138860615A53C8499E5ED6E0412BF673402894A09C1DBD29940C1479B46905182646D2C5D02DC000C53C8369197C046CA9028A0AC47A851E5650ADE0749006E235FA1768457443C392B9103DB096A64690C9A667684581CFB985C2996BC35D011B940264B508DE44B43F824723C818C9326765E52198D333EB80BE220B6F4826CBB28DE830F5780BD0BBA15D42E2663AFF0DA295E3BF323BC1E9A9590782F2C06390A17B808AF490E01865879EC3A01CB428CF82865ADF149F802969D2D83F5468CA2F264FC15DA08BA180FB50D417C4A3241EBA7683D64730CD7A708A69606814A2629DF4E702DF88BC495DE2ADB82153B258423E75D4AE0B8011959F97221442899A309366032D30D21624204A265D0D0E01D3FE5035F118267EC4698B16A88894A3284D24A768C1925638C2F23312A4CB5EB8AC49490158B20BB88306B0ECE98194685748365DE0672EE9A1311A3CA604C3526BA296615BC31E6DF27886330A8B554AABE24C63263C441A253A1324C416EAA0E4527980E81C20BE0F11470C03F70C6448AC8FD2D607CD809BC55224D01838746DD488D6050B68FBC20EFD174E4B184BF3FF9BE1C5FC9B017C88D8CC416FA06D9427A505DECA084C09021AFCB770B3E82AAD486D7797792D5F7230F72FC6E9C9B266F5FF2B1873919E7B6DD6FF2FACBAE6946AE8904BE68889AAEBAAFFBFED8709D7CF33937FDD0347DE29B0105CC112107BD9014D5ABC13307473B39A4991A24A393A1F1676496E7893F678D6ECE34779F5A230ACFEBFE67430CE4CD2847902FFFAB1648601C9CA2447FE6F14DC284D8567C24E56F84447AADC94B96E172EA9906F628DA00FA5B17B49C50514462C8C2B9E58B2E98745D98BE8A2A7C702420884340535A1A58039ACA90A6A2C728D7A4EAA19B9A10CC043633CA4C0F04818F466E507BEB5415D5A9A0B91CBEE08216A452C953D3221E0B08B4168811CA1885A020716A8209714EA5400BAC152848180346D8D1D6A1BB43DB0159F337BE6DAD332944C8217444C5E7676D102B2248BA3148C09426A6ED105C1C05A695524813B89254D9D19E084AC83BCB13B8886AD2CE297AC3026F76D778D13079D836CC4805317DC10825A1A50123D1A090B63F3C46AC5C833B40B7027A8538A5328E4A46BB26ED38E187710AD909FB1418D9618F4EFA1A7182796A776291616D01BEE4845E5B41CFA55E8022169984D9A021B3258523E3E0D053D0E089B681046F46034057984908F48781E22FD00D66820342DD18B24157EDC6E74618D0C024346CD83E5AF45EF10AB0457789C423A021DC0006C9D920ADC1F9A83DD014B145CBAD816695840F10834E1E1548E04EB2BF66851F88F5C7B63892E21FD9E2513BBF6684187FCC87C77A74995CE76FF5EC74F7D5141CF432FC08A75053CC5DFF83BBF0F1159CE3509FAFFACBBACF8D1EAC383BEF700B1FEF7071C6D126EFBE355A7278F2C18AEDA1FFBF96D41BF6BE3DDCAF8F71C12FFCE82F41FD0F99C4CA09',X'789C558C4B0E83300C44EFE27585ECA4163657A95094455A40E1A352D820EEDE14AA5276A3F766668197EF1E4DEDC7CA77502C50F5D37384E28619961718DC3D65DAF2DCC7A90D6E4076AD4DD490AA28A93D59C6AF35886CAF2A27ABFCB344B9E0BE8D610E713F4E2EB792A99A837F2E37AEFF6DE583A294EBFA0638143B8D');
CREATE TABLE deliveries (
    id INTEGER PRIMARY KEY,
    notice INTEGER NOT NULL REFERENCES notices,
    reminder INTEGER NOT NULL,  -- 0 for the first message
    town TEXT,
    name TEXT NOT NULL,
    role TEXT NOT NULL,
    language TEXT NOT NULL,
    channel TEXT NOT NULL,  -- sms, email or webhook
    address TEXT NOT NULL COLLATE NOCASE,
    spare_phone TEXT,       -- used if e-mail fails
    provider TEXT NOT NULL, -- where it waits, or who took it
    rank INTEGER NOT NULL,  -- with river_km, the order of sending
    river_km REAL NOT NULL,
    token TEXT NOT NULL DEFAULT (lower(hex(randomblob(12)))),
    state TEXT NOT NULL DEFAULT 'queued',
    latest INTEGER NOT NULL DEFAULT 1,  -- 0 once something newer has taken its place
    changed REAL NOT NULL,
    due REAL,  -- of the next try; for an accepted message, of asking what became of it
    attempts INTEGER NOT NULL DEFAULT 0,
    refused TEXT NOT NULL DEFAULT '',  -- the providers that refused it, each between spaces
    receipt TEXT,  -- the provider's own id
    error TEXT,
    alarming INTEGER,  -- 1: operators are to hear that it is not getting through; 0: they have
    UNIQUE (notice, address, reminder)
);
INSERT INTO "deliveries" VALUES(1,1,0,'beichuan','Beichuan duty desk','official','en','email','beichuan@example.org',NULL,'smtp',0,4.5,'20c28bc558498f79388d5119','queued',1,1906548300.0,NULL,0,'',NULL,NULL,NULL);
INSERT INTO "deliveries" VALUES(2,1,0,'beichuan','Lake watch','operator','en','email','watch@example.org',NULL,'smtp',0,4.5,'27f98944382e755c8589aa46','queued',1,1906548300.0,NULL,0,'',NULL,NULL,NULL);
INSERT INTO "deliveries" VALUES(3,2,0,'mianyang','Lake watch','operator','en','email','watch@example.org',NULL,'smtp',2,85.0,'45bde6847708d792cefdadd9','queued',1,1906548300.0,NULL,0,'',NULL,NULL,NULL);
CREATE TABLE delivery_changes (
    sequence INTEGER PRIMARY KEY,
    delivery INTEGER NOT NULL,
    time REAL NOT NULL,
    state TEXT NOT NULL,
    provider TEXT NOT NULL
);
INSERT INTO "delivery_changes" VALUES(1,1,1906548300.0,'queued','smtp');
INSERT INTO "delivery_changes" VALUES(2,2,1906548300.0,'queued','smtp');
INSERT INTO "delivery_changes" VALUES(3,3,1906548300.0,'queued','smtp');
CREATE TABLE import_pieces (
    id INTEGER PRIMARY KEY,
    readings BLOB NOT NULL  -- JSON, packed with zlib
);
CREATE TABLE memory (
    name TEXT PRIMARY KEY,
    value TEXT NOT NULL
) WITHOUT ROWID;
INSERT INTO "memory" VALUES('last_cycle','["adc6034734b4", 15]');
INSERT INTO "memory" VALUES('state','{"started":"2030-06-01T12:45:00Z","dams":{"tangjiashan":{"since":"2030-06-01T12:00:00Z","phase":"breaching","anchor":{"time":"2030-06-01T01:00:00Z","volume_m3":0.0,"volume_sd_m3":0.0,"basis":"assumed","known_time":"2030-06-01T01:00:00Z","known_m3":0.0,"gain":1.0,"unseen_m3s":0.0,"inflow_m3s":47.0},"breach":{"start":"2030-06-01T12:00:00Z","level_m":740.195,"peak_m3s":4872.235025148806,"seen":"2030-06-01T12:45:00Z","reported":null},"settled":null,"reports":[],"reported_level_m":null,"steady_since":"2030-06-01T12:45:00Z"}},"towns":{"beichuan":{"since":"2030-06-01T12:45:00Z","level":"emergency","reason":"breach_observed","episode":1,"number":1,"zone":{"discharge_m3s":17301.09653672936,"people":19347,"depth_m":15.955760155430449,"name":null},"leave_by":null,"receding_since":null,"critical_since":{"tangjiashan":"2030-06-01T12:00:00Z"},"breaches":{"tangjiashan":"2030-06-01T12:00:00Z"},"phase":"in_peak","waves":[{"source":"tangjiashan","dam":"tangjiashan","start":"2030-06-01T12:00:00Z","arrival":"2030-06-01T12:07:30Z","end":"2030-06-02T04:25:30Z","over":"2030-06-02T22:45:54.483223Z","discharge_m3s":6563.5,"depth_m":6.234727657324167}],"tracked_from":"2030-06-01T12:00:00Z","peaks_passed":0,"pending":"a peak is passing","overruled_until":null},"mianyang":{"since":"2030-06-01T12:45:00Z","level":"normal","reason":"staying_is_better","episode":0,"number":1,"zone":null,"leave_by":null,"receding_since":null,"critical_since":{},"breaches":{"tangjiashan":"2030-06-01T12:00:00Z"},"phase":"waiting","waves":[{"source":"tangjiashan","dam":"tangjiashan","start":"2030-06-01T12:00:00Z","arrival":"2030-06-01T14:21:40Z","end":"2030-06-02T06:39:40Z","over":"2030-06-03T13:40:21.149889Z","discharge_m3s":6563.5,"depth_m":0.0}],"tracked_from":"2030-06-01T12:00:00Z","peaks_passed":0,"pending":"tangjiashan is still breaching","overruled_until":null}},"troubles":[]}');
CREATE TABLE notices (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    time REAL NOT NULL,
    kind TEXT NOT NULL,  -- a town notice's kind, or operator, report or drill
    town TEXT,
    document TEXT NOT NULL  -- JSON
);
INSERT INTO "notices" VALUES(1,1906548300.0,'emergency','beichuan','{"kind":"emergency","time":"2030-06-01T12:45:00Z","town":"beichuan","level":"emergency","episode":1,"number":1,"reason":"breach_observed","dam":"tangjiashan","zone":{"discharge_m3s":17301.09653672936,"people":19347,"depth_m":15.955760155430449,"name":null},"leave_by":null,"flood_from":"2030-06-01T12:07:30Z","waves":1,"warn_at":"2030-05-31T11:07:30Z","p_fcr":0.0017110964815591947,"t_cr":"2030-06-01T12:00:00Z","lead_h":24.0,"overflow_time":null,"deaths":null,"by":"","remark":""}');
INSERT INTO "notices" VALUES(2,1906548300.0,'breach','mianyang','{"kind":"breach","time":"2030-06-01T12:45:00Z","town":"mianyang","level":"normal","episode":0,"number":1,"reason":"staying_is_better","dam":"tangjiashan","zone":{"discharge_m3s":13206.0,"people":17160,"depth_m":0.66,"name":null},"leave_by":null,"flood_from":"2030-06-01T14:21:40Z","waves":1,"warn_at":null,"p_fcr":7.032835906687785,"t_cr":null,"lead_h":0,"overflow_time":null,"deaths":null,"by":"","remark":""}');
CREATE TABLE readings (
    gauge TEXT NOT NULL,
    time REAL NOT NULL,
    value REAL,                        -- in m, m3/s or g; NULL is missing
    raw REAL,                          -- as the gauge sent it
    quality INTEGER NOT NULL,          -- QARTOD's flag on arrival
    note TEXT NOT NULL,                -- and the reason for it
    screened INTEGER NOT NULL,         -- the flag from the latest cycle's tests
    fault INTEGER NOT NULL DEFAULT 0,  -- and the test that failed
    withdrawn TEXT,                    -- an operator's reason
    added INTEGER NOT NULL,            -- serial number of the last change of value, or withdrawal
    changed INTEGER NOT NULL,          -- the same, counting changes of flag too
    PRIMARY KEY (gauge, time)
) WITHOUT ROWID;
INSERT INTO "readings" VALUES('lake-level',1906506000.0,739.7,NULL,2,'',1,0,NULL,1,16);
INSERT INTO "readings" VALUES('lake-level',1906509600.0,739.745,NULL,2,'',1,0,NULL,2,17);
INSERT INTO "readings" VALUES('lake-level',1906513200.0,739.79,NULL,2,'',1,0,NULL,3,18);
INSERT INTO "readings" VALUES('lake-level',1906516800.0,739.835,NULL,2,'',1,0,NULL,4,19);
INSERT INTO "readings" VALUES('lake-level',1906520400.0,739.88,NULL,2,'',1,0,NULL,5,20);
INSERT INTO "readings" VALUES('lake-level',1906524000.0,739.925,NULL,2,'',1,0,NULL,6,21);
INSERT INTO "readings" VALUES('lake-level',1906527600.0,739.97,NULL,2,'',1,0,NULL,7,22);
INSERT INTO "readings" VALUES('lake-level',1906531200.0,740.015,NULL,2,'',1,0,NULL,8,23);
INSERT INTO "readings" VALUES('lake-level',1906534800.0,740.06,NULL,2,'',1,0,NULL,9,24);
INSERT INTO "readings" VALUES('lake-level',1906538400.0,740.105,NULL,2,'',1,0,NULL,10,25);
INSERT INTO "readings" VALUES('lake-level',1906542000.0,740.15,NULL,2,'',1,0,NULL,11,26);
INSERT INTO "readings" VALUES('lake-level',1906545600.0,740.195,NULL,2,'',1,0,NULL,12,27);
INSERT INTO "readings" VALUES('lake-level',1906546500.0,740.1,NULL,2,'',1,0,NULL,13,28);
INSERT INTO "readings" VALUES('lake-level',1906547400.0,739.7,NULL,2,'',1,0,NULL,14,29);
INSERT INTO "readings" VALUES('lake-level',1906548300.0,739.0,NULL,2,'',1,0,NULL,15,30);
CREATE TABLE rejects (
    time REAL NOT NULL,     -- when it last came
    topic TEXT NOT NULL,
    payload BLOB NOT NULL,  -- its beginning
    reason TEXT NOT NULL,
    count INTEGER NOT NULL,
    UNIQUE (topic, payload)
);
CREATE TABLE reports (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    time REAL NOT NULL,
    document TEXT NOT NULL UNIQUE
);
CREATE TABLE sites (
    version TEXT PRIMARY KEY,
    first_used REAL NOT NULL,
    document TEXT NOT NULL  -- JSON, secrets masked
) WITHOUT ROWID;
INSERT INTO "sites" VALUES('adc6034734b4',1906548300.0,'{"name":"Tongkou River","timezone":"Asia/Shanghai","issuer":"Tongkou River Flood Office","smtp":{"url":"smtp://127.0.0.1:2525","sender":"warnings@example.org"},"web":{},"forecast":{"model":"ar2"},"economy":{"currency":"CNY","gdp_per_person":13745.0,"property_per_person":44800.0,"shelter_cost_per_person_day":60.0,"life_expectancy_years":75.0},"dams":[{"id":"tangjiashan","river_km":0.0,"bed_level_m":670.2,"overflow_level_m":740.4,"capacity_m3":231000000.0,"typical_inflow_m3s":94.0,"storage":[[670.2,0.0],[714.13,86100000.0],[719.48,112000000.0],[737.97,212000000.0],[740.4,231000000.0],[742.58,245700000.0],[752.2,316000000.0]],"dam_volume_m3":20400000.0,"peak_outflow_m3s":6540.0,"breach_duration_h":16.3}],"gauges":[{"id":"lake-level","dam":"tangjiashan","measures":"level","unit":"m","topic":"tongkou/tangjiashan/level"},{"id":"inflow","dam":"tangjiashan","measures":"inflow","unit":"m3/s","topic":"tongkou/tangjiashan/inflow"},{"id":"outflow","dam":"tangjiashan","measures":"outflow","unit":"m3/s","topic":"tongkou/tangjiashan/outflow"}],"towns":[{"id":"beichuan","name":"Beichuan","river_km":4.5,"population":30000,"shelter":"the signposted high ground","storeys":3,"floods":[{"discharge_m3s":900.0,"people_at_risk":0,"depth_m":0.0,"velocity_ms":0.0},{"discharge_m3s":1244.0,"people_at_risk":4522,"depth_m":1.34,"velocity_ms":0.24},{"discharge_m3s":6917.0,"people_at_risk":9905,"depth_m":6.56,"velocity_ms":1.4},{"discharge_m3s":14299.0,"people_at_risk":16682,"depth_m":13.26,"velocity_ms":1.73},{"discharge_m3s":15279.0,"people_at_risk":17552,"depth_m":14.14,"velocity_ms":1.77}]},{"id":"mianyang","name":"Mianyang","river_km":85.0,"population":1127000,"shelter":"the upper floors or the signposted high ground","storeys":6,"floods":[{"discharge_m3s":12000.0,"people_at_risk":0,"depth_m":0.0,"velocity_ms":0.0},{"discharge_m3s":13206.0,"people_at_risk":17160,"depth_m":0.66,"velocity_ms":0.44},{"discharge_m3s":14397.0,"people_at_risk":23521,"depth_m":0.88,"velocity_ms":0.61},{"discharge_m3s":20440.0,"people_at_risk":101990,"depth_m":1.81,"velocity_ms":0.86},{"discharge_m3s":29950.0,"people_at_risk":227090,"depth_m":4.03,"velocity_ms":1.46}]}],"subscribers":[{"name":"Beichuan duty desk","role":"official","towns":["beichuan"],"email":"beichuan@example.org"},{"name":"Lake watch","role":"operator","email":"watch@example.org"}]}');
CREATE INDEX cycles_by_time ON cycles (time);
CREATE INDEX cycles_with_curves ON cycles (time) WHERE curves IS NOT NULL;
CREATE INDEX reports_by_time ON reports (time);
CREATE INDEX audit_by_time ON audit (time);
CREATE INDEX audit_by_action ON audit (action, time);
CREATE INDEX readings_by_change ON readings (changed);
CREATE INDEX readings_not_good ON readings (gauge, time, screened, fault) WHERE screened <> 1;
CREATE INDEX notices_by_town ON notices (town, id);
CREATE INDEX deliveries_ready ON deliveries (provider, rank, river_km, role = 'resident', id)
    WHERE state = 'queued' AND due IS NULL;
CREATE INDEX deliveries_due ON deliveries (state, due) WHERE due IS NOT NULL;
CREATE INDEX deliveries_latest ON deliveries (town, notice) WHERE latest AND town IS NOT NULL;
CREATE INDEX deliveries_to_staff ON deliveries (town, notice) WHERE role != 'resident';
CREATE INDEX deliveries_alarming ON deliveries (id) WHERE alarming = 1;
CREATE TRIGGER delivery_owed AFTER INSERT ON deliveries BEGIN
    INSERT INTO delivery_changes VALUES (NULL, new.id, new.changed, new.state, new.provider);
END;
CREATE TRIGGER delivery_changed AFTER UPDATE OF state ON deliveries WHEN new.state != old.state BEGIN
    INSERT INTO delivery_changes VALUES (NULL, new.id, new.changed, new.state, new.provider);
END;
CREATE INDEX cap_documents_by_town ON cap_documents (town, id);
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('cycles',1);
INSERT INTO "sqlite_sequence" VALUES('audit',4);
INSERT INTO "sqlite_sequence" VALUES('notices',2);
COMMIT;
PRAGMA user_version = 4;
