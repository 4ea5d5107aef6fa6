-- Everything that there was to tell: to a town, to operators, a report or a drill.
CREATE TABLE notices (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    time REAL NOT NULL,
    kind TEXT NOT NULL,  -- a town notice's kind, or operator, report or drill
    town TEXT,
    document TEXT NOT NULL  -- JSON
);
CREATE INDEX notices_by_town ON notices (town, id);

-- One message owed to one address.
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
CREATE INDEX deliveries_ready ON deliveries (provider, rank, river_km, role = 'resident', id)
    WHERE state = 'queued' AND due IS NULL;
CREATE INDEX deliveries_due ON deliveries (state, due) WHERE due IS NOT NULL;
CREATE INDEX deliveries_latest ON deliveries (town, notice) WHERE latest AND town IS NOT NULL;
CREATE INDEX deliveries_to_staff ON deliveries (town, notice) WHERE role != 'resident';
CREATE INDEX deliveries_alarming ON deliveries (id) WHERE alarming = 1;

-- Every state that a delivery has been in.
CREATE TABLE delivery_changes (
    sequence INTEGER PRIMARY KEY,
    delivery INTEGER NOT NULL,
    time REAL NOT NULL,
    state TEXT NOT NULL,
    provider TEXT NOT NULL
);
CREATE TRIGGER delivery_owed AFTER INSERT ON deliveries BEGIN
    INSERT INTO delivery_changes VALUES (NULL, new.id, new.changed, new.state, new.provider);
END;
CREATE TRIGGER delivery_changed AFTER UPDATE OF state ON deliveries WHEN new.state != old.state BEGIN
    INSERT INTO delivery_changes VALUES (NULL, new.id, new.changed, new.state, new.provider);
END;

-- A town's standing watch, warning or emergency, which somebody must acknowledge.
CREATE TABLE alarms (
    town TEXT PRIMARY KEY,
    episode INTEGER NOT NULL,
    level TEXT NOT NULL,
    raised REAL NOT NULL,
    first_notice INTEGER NOT NULL,
    reminders INTEGER NOT NULL,
    reminded REAL NOT NULL
) WITHOUT ROWID;

CREATE TABLE acknowledgements (
    first_notice INTEGER NOT NULL,  -- of the alarm
    name TEXT NOT NULL,
    time REAL NOT NULL,
    via TEXT NOT NULL,
    PRIMARY KEY (first_notice, name)
) WITHOUT ROWID;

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
CREATE INDEX cap_documents_by_town ON cap_documents (town, id);
