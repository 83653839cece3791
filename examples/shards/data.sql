-- Made-up rows and their uncertain views. One patient in ten has two alternatives.
INSERT INTO visits_raw
SELECT patient, alt, CASE WHEN patient % 10 > 0 THEN 1 WHEN alt = 1 THEN 0.6 ELSE 0.4 END,
       (ARRAY['east', 'north', 'west'])[1 + (patient + alt * (patient / 10 % 2)) % 3],
       patient % 7 + alt
FROM generate_series(1, 2000) patient, generate_series(1, 2) alt
WHERE alt = 1 OR patient % 10 = 0;

INSERT INTO fees_raw
SELECT patient, item, CASE (patient + item) % 25 WHEN 0 THEN 0.7 WHEN 1 THEN 0.2 ELSE 1 END,
       patient % 90 + item
FROM generate_series(1, 2000) patient, generate_series(1, 4) item;

CREATE VIEW live_visits AS
SELECT patient, ward, days FROM visits_raw WHERE uadb.is_x(patient, alt, p);
CREATE VIEW live_fees AS SELECT patient, item, amount FROM fees_raw WHERE uadb.is_ti(p);
ANALYZE visits_raw, fees_raw;
