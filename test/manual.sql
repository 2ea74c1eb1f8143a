-- The tables that README.md and doc/*.md take for granted.  test/t/020_manual.pl makes them anew
-- for each page.  They are second in the search path, so a page may make its own of the same name.
CREATE SCHEMA examples;
ALTER DATABASE :"DBNAME" SET search_path = public, examples;
SET search_path = examples, public;

CREATE TABLE companies (
    id bigint PRIMARY KEY, name text, city text, country text, uuid uuid DEFAULT gen_random_uuid());
INSERT INTO companies VALUES
    (1, 'Acme Corporation', 'Phoenix', 'US'),
    (2, 'ACME Corporation.', 'Phoenix', 'US'),
    (3, 'Acme Corp', 'Leeds', 'GB'),
    (4, 'Harbour Freight Lines', 'Leeds', 'GB'),
    (5, NULL, NULL, NULL);

CREATE TABLE leads (LIKE companies INCLUDING ALL);
INSERT INTO leads VALUES
    (1, 'Acme Corporaton', 'Phoenix', 'US'),
    (2, 'Harbor Freight Lines', 'Leeds', 'GB');

CREATE TABLE glosses (id bigint PRIMARY KEY, body text);
INSERT INTO glosses VALUES
    (1, 'a small boat that is moved with oars'),
    (2, 'a small boat that is moved with two oars'),
    (3, 'the sound of a bell');

CREATE TABLE documents AS TABLE glosses;

CREATE TABLE items (id bigint PRIMARY KEY, name text, tags text[], embedding real[]);
INSERT INTO items VALUES
    (1, 'red kettle', '{kitchen,red,steel}', '{0.9,0.1,0.2}'),
    (2, 'red kettles', '{kitchen,red}', '{0.8,0.2,0.2}'),
    (3, 'garden hose', '{garden}', '{0.1,0.9,0.4}');
