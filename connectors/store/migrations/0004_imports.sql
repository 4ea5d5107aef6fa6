-- Readings of an import that is committed, on their way into `readings`.
CREATE TABLE import_pieces (
    id INTEGER PRIMARY KEY,
    readings BLOB NOT NULL  -- JSON, packed with zlib
);
