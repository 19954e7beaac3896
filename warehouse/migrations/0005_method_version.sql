-- Outlooks that were made by different methods must not be compared with each other.

ALTER TABLE audit.outlook_days ADD COLUMN method_version INTEGER DEFAULT 1;
COMMENT ON COLUMN audit.outlook_days.method_version IS 'The version of the outlook''s method: 1 estimated each day afresh, and 2 carries the premium from night to night';
COMMENT ON COLUMN audit.outlook_days.own_errors_share IS 'In version 1 of the method, how much of the range at one year came from the curve''s own errors; 0 in later ones';
COMMENT ON COLUMN audit.outlook_days.notes IS 'Warnings about the key rate and the premium, and quotes that were left out';
COMMENT ON COLUMN audit.outlook.low_pct IS 'The lower end of the range that aims to hold 80% of outcomes';
CREATE OR REPLACE VIEW outlook_days AS FROM outlook_days_as_of('9999-12-31');
