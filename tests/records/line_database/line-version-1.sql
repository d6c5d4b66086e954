-- The line's database as db9b5d5 made it. Never edit it.
CREATE TABLE line_schema (version integer NOT NULL);
INSERT INTO line_schema VALUES (1);
CREATE TABLE runs (
    seq bigint GENERATED ALWAYS AS IDENTITY,
    id text PRIMARY KEY,
    serial text NOT NULL,
    kind text NOT NULL,
    plan text NOT NULL,
    verdict text NOT NULL,
    started_at timestamptz NOT NULL,
    duration_s double precision NOT NULL,
    station text NOT NULL,
    nest text NOT NULL,
    operator text,
    lot text,
    product text NOT NULL,
    attempt integer NOT NULL,
    simulated boolean NOT NULL,
    failed text NOT NULL,
    worst text NOT NULL,
    record json NOT NULL
);
CREATE INDEX ON runs (serial);
CREATE INDEX ON runs (started_at, seq);
CREATE INDEX ON runs (lot);
CREATE TABLE documents (id text PRIMARY KEY, text text NOT NULL);
CREATE TABLE audit_entries (
    seq bigint GENERATED ALWAYS AS IDENTITY,
    id text PRIMARY KEY,
    at timestamptz NOT NULL,
    action text NOT NULL,
    who text,
    detail text NOT NULL,
    station text NOT NULL
);
