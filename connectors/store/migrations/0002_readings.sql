-- Rows are never deleted. The key keeps a gauge's month together on disk, however old the store.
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
CREATE INDEX readings_by_change ON readings (changed);
CREATE INDEX readings_not_good ON readings (gauge, time, screened, fault) WHERE screened <> 1;

CREATE TABLE rejects (
    time REAL NOT NULL,     -- when it last came
    topic TEXT NOT NULL,
    payload BLOB NOT NULL,  -- its beginning
    reason TEXT NOT NULL,
    count INTEGER NOT NULL,
    UNIQUE (topic, payload)
);
