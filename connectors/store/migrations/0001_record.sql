-- Times are seconds since 1970, UTC.

-- Small named values: the warning state, timers and cursors.
CREATE TABLE memory (
    name TEXT PRIMARY KEY,
    value TEXT NOT NULL
) WITHOUT ROWID;

CREATE TABLE sites (
    version TEXT PRIMARY KEY,
    first_used REAL NOT NULL,
    document TEXT NOT NULL  -- JSON, secrets masked
) WITHOUT ROWID;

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
CREATE INDEX cycles_by_time ON cycles (time);
CREATE INDEX cycles_with_curves ON cycles (time) WHERE curves IS NOT NULL;

CREATE TABLE reports (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    time REAL NOT NULL,
    document TEXT NOT NULL UNIQUE
);
CREATE INDEX reports_by_time ON reports (time);

CREATE TABLE audit (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    time REAL NOT NULL,
    actor TEXT NOT NULL,
    action TEXT NOT NULL,
    subject TEXT NOT NULL,
    detail TEXT NOT NULL  -- JSON
);
CREATE INDEX audit_by_time ON audit (time);
CREATE INDEX audit_by_action ON audit (action, time);
