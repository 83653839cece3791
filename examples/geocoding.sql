-- Geocoding: the running example of the UA-DB paper.
-- A geocoder found two possible positions for addresses 2 and 3.
CREATE TABLE addr_raw (id int, alt int, p numeric, address text, geocoded point);
INSERT INTO addr_raw VALUES
    (1, 1, 1.0, '51 Comstock',       '(42.94, -78.82)'),
    (2, 1, 0.6, 'Grant at Ferguson', '(32.25, -110.87)'),
    (2, 2, 0.4, 'Grant at Ferguson', '(42.91, -78.89)'),
    (3, 1, 0.7, '499 Woodlawn',      '(42.91, -78.84)'),
    (3, 2, 0.3, '499 Woodlawn',      '(42.90, -78.85)'),
    (4, 1, 1.0, '192 Davidson',      '(42.93, -78.80)');

CREATE TABLE loc (locale text, state text, rect box);
INSERT INTO loc VALUES
    ('Lasalle',     'NY', '(42.93, -78.83), (42.95, -78.81)'),
    ('Tucson',      'AZ', '(31.99, -111.045), (32.32, -110.71)'),
    ('Grant Ferry', 'NY', '(42.91, -78.91), (42.92, -78.88)'),
    ('Kingsley',    'NY', '(42.90, -78.85), (42.91, -78.84)'),
    ('Kensington',  'NY', '(42.93, -78.81), (42.96, -78.78)');

-- Say what is uncertain: of the rows with one id, one is right.
CREATE VIEW addr AS
SELECT id, address, geocoded FROM addr_raw WHERE uadb.is_x(id, alt, p);

-- Ask as usual. The rows are the best guess; c is true where no other choice changes them.
SELECT a.id, l.locale, l.state FROM addr a, loc l WHERE l.rect @> a.geocoded ORDER BY a.id;

-- The doubt is in the positions alone, so these rows are all certain.
SELECT id, address FROM addr ORDER BY id;
