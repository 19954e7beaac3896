-- Rows are only ever added. Tables have no primary keys, which would make loading several times
-- slower; there is one writer, and it numbers the versions.
-- A view's columns take the comments of the audit table that has the view's name.

CREATE SCHEMA audit;

CREATE TABLE audit.migrations (schema_version INTEGER NOT NULL, software_version VARCHAR NOT NULL);

CREATE TABLE audit.days (
    curve VARCHAR NOT NULL,
    trade_date DATE NOT NULL,
    version INTEGER NOT NULL,
    status VARCHAR NOT NULL,
    reason VARCHAR,
    flow_run_id VARCHAR,
    recorded_at_utc TIMESTAMP NOT NULL,
    simulated BOOLEAN NOT NULL,
    notes VARCHAR,
    attempts VARCHAR,
    software_version VARCHAR NOT NULL,
    settings_hash VARCHAR NOT NULL,
    quotes_hash VARCHAR NOT NULL,
    takes_effect BOOLEAN NOT NULL
);
COMMENT ON COLUMN audit.days.curve IS 'The curve''s name';
COMMENT ON COLUMN audit.days.trade_date IS 'The day on which the quotes were made';
COMMENT ON COLUMN audit.days.version IS 'Counts from 1 for each curve and trade date';
COMMENT ON COLUMN audit.days.status IS 'published, degraded, failed or skipped';
COMMENT ON COLUMN audit.days.reason IS 'Why the day is not plainly published: a code, a colon and a sentence';
COMMENT ON COLUMN audit.days.flow_run_id IS 'The Prefect flow run that wrote this version';
COMMENT ON COLUMN audit.days.recorded_at_utc IS 'When this version was written';
COMMENT ON COLUMN audit.days.simulated IS 'True if any of the quotes was simulated';
COMMENT ON COLUMN audit.days.notes IS 'Rules of the method that could not be applied, and any unusual move in the quotes';
COMMENT ON COLUMN audit.days.attempts IS 'Each attempt at a fit and its outcome, one a line';
COMMENT ON COLUMN audit.days.software_version IS 'The release of nokcurve that wrote this version';
COMMENT ON COLUMN audit.days.settings_hash IS 'Identifies the market, method and premia in audit.settings';
COMMENT ON COLUMN audit.days.quotes_hash IS 'Identifies the quotes and their verdicts';
COMMENT ON COLUMN audit.days.takes_effect IS 'False for a failed rerun, which leaves the earlier curve in place';

CREATE TABLE audit.quotes (
    curve VARCHAR NOT NULL,
    trade_date DATE NOT NULL,
    version INTEGER NOT NULL,
    name VARCHAR NOT NULL,
    instrument VARCHAR NOT NULL,
    tenor VARCHAR,
    rate_pct DOUBLE,
    accepted BOOLEAN NOT NULL,
    reason VARCHAR,
    detail VARCHAR,
    error_bp DOUBLE,
    yield_pct DOUBLE,
    maturity_years DOUBLE,
    source VARCHAR NOT NULL,
    line BIGINT NOT NULL,
    checksum VARCHAR NOT NULL,
    simulated BOOLEAN NOT NULL,
    clean_price DOUBLE,
    dirty_price DOUBLE,
    accrued DOUBLE,
    coupon_pct DOUBLE,
    maturity DATE,
    issue_date DATE,
    first_coupon DATE,
    amount_outstanding DOUBLE,
    issue_price DOUBLE,
    issuer VARCHAR,
    special BOOLEAN,
    benchmark BOOLEAN,
    strippable BOOLEAN,
    weight DOUBLE
);
COMMENT ON COLUMN audit.quotes.curve IS 'The curve''s name';
COMMENT ON COLUMN audit.quotes.trade_date IS 'The day on which the quotes were made';
COMMENT ON COLUMN audit.quotes.version IS 'Counts from 1 for each curve and trade date';
COMMENT ON COLUMN audit.quotes.name IS 'Identifies the quote within its day: nibor_3m, or an ISIN';
COMMENT ON COLUMN audit.quotes.instrument IS 'One of the market''s instruments: nibor, swap, bond and so on';
COMMENT ON COLUMN audit.quotes.tenor IS '3M, 5Y, 3X6 and so on; NULL for a security with a maturity date';
COMMENT ON COLUMN audit.quotes.rate_pct IS 'The rate or yield as quoted';
COMMENT ON COLUMN audit.quotes.accepted IS 'True if the quote passed every filter';
COMMENT ON COLUMN audit.quotes.reason IS 'The code of the filter that rejected it';
COMMENT ON COLUMN audit.quotes.detail IS 'The reason in words, or the note of an operator who forced it';
COMMENT ON COLUMN audit.quotes.error_bp IS 'Observed less fitted yield';
COMMENT ON COLUMN audit.quotes.yield_pct IS 'The observed yield to maturity, as the fit compounds it';
COMMENT ON COLUMN audit.quotes.maturity_years IS 'The tenor, or the time from settlement to maturity';
COMMENT ON COLUMN audit.quotes.source IS 'The file or service that it came from';
COMMENT ON COLUMN audit.quotes.line IS 'Its line, row or record there';
COMMENT ON COLUMN audit.quotes.checksum IS 'SHA-256 of that file or reply, which is kept in the received folder';
COMMENT ON COLUMN audit.quotes.simulated IS 'True if its source says that it is simulated';
COMMENT ON COLUMN audit.quotes.clean_price IS 'As quoted, per 100 of face value';
COMMENT ON COLUMN audit.quotes.dirty_price IS 'As quoted, per 100 of face value';
COMMENT ON COLUMN audit.quotes.accrued IS 'Accrued interest as quoted, per 100 of face value';
COMMENT ON COLUMN audit.quotes.coupon_pct IS 'The yearly coupon';
COMMENT ON COLUMN audit.quotes.maturity IS 'The security''s maturity date';
COMMENT ON COLUMN audit.quotes.issue_date IS 'The security''s first issue date';
COMMENT ON COLUMN audit.quotes.first_coupon IS 'The date of its first coupon';
COMMENT ON COLUMN audit.quotes.amount_outstanding IS 'In the unit of the source, usually millions';
COMMENT ON COLUMN audit.quotes.issue_price IS 'A bill''s average price at issue, per 100 of face value';
COMMENT ON COLUMN audit.quotes.issuer IS 'The security''s issuer';
COMMENT ON COLUMN audit.quotes.special IS 'True if it is callable or has other special terms';
COMMENT ON COLUMN audit.quotes.benchmark IS 'True for a benchmark bond';
COMMENT ON COLUMN audit.quotes.strippable IS 'True if it can be stripped';
COMMENT ON COLUMN audit.quotes.weight IS 'The user''s weight on its squared error';

CREATE TABLE audit.parameters (
    curve VARCHAR NOT NULL,
    trade_date DATE NOT NULL,
    version INTEGER NOT NULL,
    model VARCHAR NOT NULL,
    beta0 DOUBLE,
    beta1 DOUBLE,
    beta2 DOUBLE,
    beta3 DOUBLE,
    tau1 DOUBLE,
    tau2 DOUBLE,
    rmse_bp DOUBLE NOT NULL,
    n_quotes INTEGER NOT NULL,
    mad_bp DOUBLE,
    max_error_bp DOUBLE,
    sigma_bp DOUBLE,
    log_likelihood DOUBLE,
    degrees_of_freedom DOUBLE,
    condition_number DOUBLE,
    beta0_se DOUBLE,
    beta1_se DOUBLE,
    beta2_se DOUBLE,
    beta3_se DOUBLE,
    tau1_se DOUBLE,
    tau2_se DOUBLE,
    active_bounds VARCHAR,
    anchor_pct DOUBLE,
    strippable_spread_bp DOUBLE,
    smoothing DOUBLE,
    longest_years DOUBLE,
    spline VARCHAR
);
COMMENT ON COLUMN audit.parameters.curve IS 'The curve''s name';
COMMENT ON COLUMN audit.parameters.trade_date IS 'The day on which the quotes were made';
COMMENT ON COLUMN audit.parameters.version IS 'Counts from 1 for each curve and trade date';
COMMENT ON COLUMN audit.parameters.model IS 'svensson, nelson-siegel, exponential-spline or smoothing-spline';
COMMENT ON COLUMN audit.parameters.beta0 IS 'The long-run level, in percent, continuously compounded';
COMMENT ON COLUMN audit.parameters.beta1 IS 'The short rate less beta0, in percent';
COMMENT ON COLUMN audit.parameters.beta2 IS 'The first hump, in percent';
COMMENT ON COLUMN audit.parameters.beta3 IS 'The second hump, in percent; 0 for Nelson-Siegel';
COMMENT ON COLUMN audit.parameters.tau1 IS 'The first decay time, in years';
COMMENT ON COLUMN audit.parameters.tau2 IS 'The second decay time, in years; 1 for Nelson-Siegel';
COMMENT ON COLUMN audit.parameters.rmse_bp IS 'The root-mean-square yield error';
COMMENT ON COLUMN audit.parameters.n_quotes IS 'The number of quotes fitted';
COMMENT ON COLUMN audit.parameters.mad_bp IS 'The mean absolute yield error';
COMMENT ON COLUMN audit.parameters.max_error_bp IS 'The largest absolute yield error';
COMMENT ON COLUMN audit.parameters.sigma_bp IS 'The standard deviation of yield errors, corrected for degrees of freedom';
COMMENT ON COLUMN audit.parameters.log_likelihood IS 'Of the yield errors in percent, if normal with their RMSE as deviation';
COMMENT ON COLUMN audit.parameters.degrees_of_freedom IS 'Quotes less effective parameters';
COMMENT ON COLUMN audit.parameters.condition_number IS 'Of the scaled Jacobian: the higher, the less the quotes identify the parameters';
COMMENT ON COLUMN audit.parameters.beta0_se IS 'The standard error of beta0, in percent; NULL if fixed, on a bound or unidentified';
COMMENT ON COLUMN audit.parameters.beta1_se IS 'The standard error of beta1, in percent; NULL if fixed, on a bound or unidentified';
COMMENT ON COLUMN audit.parameters.beta2_se IS 'The standard error of beta2, in percent; NULL if fixed, on a bound or unidentified';
COMMENT ON COLUMN audit.parameters.beta3_se IS 'The standard error of beta3, in percent; NULL if fixed, on a bound or unidentified';
COMMENT ON COLUMN audit.parameters.tau1_se IS 'The standard error of tau1, in years; NULL if fixed, on a bound or unidentified';
COMMENT ON COLUMN audit.parameters.tau2_se IS 'The standard error of tau2, in years; NULL if fixed, on a bound or unidentified';
COMMENT ON COLUMN audit.parameters.active_bounds IS 'The bounds on which the parameters rest';
COMMENT ON COLUMN audit.parameters.anchor_pct IS 'The overnight or policy rate that the curve starts from, continuously compounded';
COMMENT ON COLUMN audit.parameters.strippable_spread_bp IS 'The estimated spread of strippable bonds over the curve';
COMMENT ON COLUMN audit.parameters.smoothing IS 'The roughness penalty that cross-validation chose';
COMMENT ON COLUMN audit.parameters.longest_years IS 'The maturity of the longest fitted quote';
COMMENT ON COLUMN audit.parameters.spline IS 'A spline''s knots and coefficients as JSON, for nokcurve.curve_from_row';

CREATE TABLE audit.curves (
    curve VARCHAR NOT NULL,
    trade_date DATE NOT NULL,
    version INTEGER NOT NULL,
    maturity_years DOUBLE NOT NULL,
    discount_factor DOUBLE NOT NULL,
    spot_pct DOUBLE NOT NULL,
    forward_pct DOUBLE NOT NULL,
    spot_annual_pct DOUBLE NOT NULL,
    forward_annual_pct DOUBLE NOT NULL,
    par_pct DOUBLE NOT NULL,
    forward_1w_pct DOUBLE NOT NULL,
    forward_3m_pct DOUBLE NOT NULL,
    forward_3m_simple_pct DOUBLE NOT NULL,
    credit_premium_bp DOUBLE NOT NULL,
    basis_premium_bp DOUBLE NOT NULL,
    key_rate_spread_bp DOUBLE NOT NULL,
    expected_money_market_pct DOUBLE NOT NULL,
    expected_key_rate_pct DOUBLE NOT NULL,
    extrapolated BOOLEAN NOT NULL,
    spot_band_bp DOUBLE,
    forward_band_bp DOUBLE,
    forward_3m_band_bp DOUBLE
);
COMMENT ON COLUMN audit.curves.curve IS 'The curve''s name';
COMMENT ON COLUMN audit.curves.trade_date IS 'The day on which the quotes were made';
COMMENT ON COLUMN audit.curves.version IS 'Counts from 1 for each curve and trade date';
COMMENT ON COLUMN audit.curves.maturity_years IS 'Time from settlement, in years of 365 days';
COMMENT ON COLUMN audit.curves.discount_factor IS 'The value at settlement of 1 paid at this maturity';
COMMENT ON COLUMN audit.curves.spot_pct IS 'The zero rate, continuously compounded';
COMMENT ON COLUMN audit.curves.forward_pct IS 'The instantaneous forward rate, continuously compounded';
COMMENT ON COLUMN audit.curves.spot_annual_pct IS 'The zero rate, annually compounded';
COMMENT ON COLUMN audit.curves.forward_annual_pct IS 'The instantaneous forward rate, annually compounded';
COMMENT ON COLUMN audit.curves.par_pct IS 'The par coupon, at the market''s coupon frequency';
COMMENT ON COLUMN audit.curves.forward_1w_pct IS 'The one-week forward rate from this maturity, weekly compounded';
COMMENT ON COLUMN audit.curves.forward_3m_pct IS 'The forward rate from this maturity for 0.25 years, annually compounded';
COMMENT ON COLUMN audit.curves.forward_3m_simple_pct IS 'The same as a simple ACT/360 rate, comparable with NIBOR and FRAs';
COMMENT ON COLUMN audit.curves.credit_premium_bp IS 'The credit premium at this maturity';
COMMENT ON COLUMN audit.curves.basis_premium_bp IS 'The premium of 6-month over 3-month fixings, if configured';
COMMENT ON COLUMN audit.curves.key_rate_spread_bp IS 'The spread of the money-market rate over the key rate';
COMMENT ON COLUMN audit.curves.expected_money_market_pct IS 'forward_3m_pct less the credit and basis premia';
COMMENT ON COLUMN audit.curves.expected_key_rate_pct IS 'expected_money_market_pct less the key-rate spread';
COMMENT ON COLUMN audit.curves.extrapolated IS 'True beyond the longest fitted quote';
COMMENT ON COLUMN audit.curves.spot_band_bp IS 'Half the width of the 95% band of spot_pct; NULL where there is no sound one';
COMMENT ON COLUMN audit.curves.forward_band_bp IS 'Half the width of the 95% band of forward_pct';
COMMENT ON COLUMN audit.curves.forward_3m_band_bp IS 'Half the width of the 95% band of forward_3m_pct and of both expected rates';

CREATE TABLE audit.validations (
    curve VARCHAR NOT NULL,
    trade_date DATE NOT NULL,
    version INTEGER NOT NULL,
    suite VARCHAR NOT NULL,
    attempt INTEGER NOT NULL,
    expectation VARCHAR NOT NULL,
    column_name VARCHAR,
    success BOOLEAN NOT NULL,
    unexpected_count INTEGER NOT NULL
);
COMMENT ON COLUMN audit.validations.curve IS 'The curve''s name';
COMMENT ON COLUMN audit.validations.trade_date IS 'The day on which the quotes were made';
COMMENT ON COLUMN audit.validations.version IS 'Counts from 1 for each curve and trade date';
COMMENT ON COLUMN audit.validations.suite IS 'columns, duplicates, ranges, coverage or curve';
COMMENT ON COLUMN audit.validations.attempt IS 'The attempt at a fit that the curve suite judged; 1 for the others';
COMMENT ON COLUMN audit.validations.expectation IS 'The Great Expectations type';
COMMENT ON COLUMN audit.validations.column_name IS 'The column that it tests';
COMMENT ON COLUMN audit.validations.success IS 'True if none of the day''s rows failed it';
COMMENT ON COLUMN audit.validations.unexpected_count IS 'How many of the day''s rows failed it';

CREATE TABLE audit.alerts (
    raised_at_utc TIMESTAMP NOT NULL,
    kind VARCHAR NOT NULL,
    curve VARCHAR,
    trade_date DATE,
    title VARCHAR NOT NULL,
    body VARCHAR NOT NULL,
    delivery VARCHAR NOT NULL,
    flow_run_id VARCHAR,
    once_key VARCHAR
);
COMMENT ON COLUMN audit.alerts.raised_at_utc IS 'When the alert was raised';
COMMENT ON COLUMN audit.alerts.kind IS 'failed, degraded, incomplete, unusual, input, digest, error, crashed or missed';
COMMENT ON COLUMN audit.alerts.curve IS 'The curve''s name';
COMMENT ON COLUMN audit.alerts.trade_date IS 'The day that it is about, or the latest of several';
COMMENT ON COLUMN audit.alerts.title IS 'Its first line';
COMMENT ON COLUMN audit.alerts.body IS 'The cause and the next step';
COMMENT ON COLUMN audit.alerts.delivery IS 'delivered, failed (for at least one URL) or no_url';
COMMENT ON COLUMN audit.alerts.flow_run_id IS 'The Prefect flow run that it is about';
COMMENT ON COLUMN audit.alerts.once_key IS 'Keeps one problem from being alerted twice';

CREATE TABLE audit.overrides (
    curve VARCHAR NOT NULL,
    trade_date DATE NOT NULL,
    name VARCHAR NOT NULL,
    action VARCHAR NOT NULL,
    reason VARCHAR NOT NULL,
    operator VARCHAR NOT NULL,
    recorded_at_utc TIMESTAMP NOT NULL
);
COMMENT ON COLUMN audit.overrides.curve IS 'The curve''s name';
COMMENT ON COLUMN audit.overrides.trade_date IS 'The day on which the quotes were made';
COMMENT ON COLUMN audit.overrides.name IS 'The quote''s name';
COMMENT ON COLUMN audit.overrides.action IS 'exclude, force, or clear for the end of an earlier one';
COMMENT ON COLUMN audit.overrides.reason IS 'The operator''s reason';
COMMENT ON COLUMN audit.overrides.operator IS 'The account that recorded it';
COMMENT ON COLUMN audit.overrides.recorded_at_utc IS 'When it was recorded';

CREATE TABLE audit.sources (
    curve VARCHAR NOT NULL,
    source VARCHAR NOT NULL,
    checksum VARCHAR NOT NULL,
    received_at_utc TIMESTAMP NOT NULL
);
COMMENT ON COLUMN audit.sources.curve IS 'The curve''s name';
COMMENT ON COLUMN audit.sources.source IS 'A file or a service';
COMMENT ON COLUMN audit.sources.checksum IS 'SHA-256 of its content, which is kept in the received folder';
COMMENT ON COLUMN audit.sources.received_at_utc IS 'When this content was first read';

CREATE TABLE audit.settings (
    settings_hash VARCHAR NOT NULL,
    definition VARCHAR NOT NULL
);
COMMENT ON COLUMN audit.settings.settings_hash IS 'As in days';
COMMENT ON COLUMN audit.settings.definition IS 'The market and the method, with the premia in force, as JSON';

CREATE TABLE audit.suite_results (
    curve VARCHAR NOT NULL,
    first_date DATE NOT NULL,
    last_date DATE NOT NULL,
    recorded_at_utc TIMESTAMP NOT NULL,
    suite VARCHAR NOT NULL,
    document VARCHAR NOT NULL
);
COMMENT ON COLUMN audit.suite_results.curve IS 'The curve''s name';
COMMENT ON COLUMN audit.suite_results.first_date IS 'The first day written with it';
COMMENT ON COLUMN audit.suite_results.last_date IS 'The last day written with it';
COMMENT ON COLUMN audit.suite_results.recorded_at_utc IS 'When it was written';
COMMENT ON COLUMN audit.suite_results.suite IS 'As in validations';
COMMENT ON COLUMN audit.suite_results.document IS 'The result as Great Expectations writes it, for Data Docs';

CREATE MACRO audit.versions_as_of(moment_utc) AS TABLE
SELECT curve, trade_date, max(version) AS version
FROM audit.days
WHERE takes_effect AND recorded_at_utc <= CAST(moment_utc AS TIMESTAMP)
GROUP BY curve, trade_date;

CREATE VIEW audit.current_versions AS
SELECT curve, trade_date, max(version) AS version
FROM audit.days
WHERE takes_effect
GROUP BY curve, trade_date;

CREATE VIEW days AS
SELECT t.* EXCLUDE (takes_effect) FROM audit.days AS t
JOIN audit.current_versions USING (curve, trade_date, version);

CREATE MACRO days_as_of(moment_utc) AS TABLE
SELECT t.* EXCLUDE (takes_effect) FROM audit.days AS t
JOIN audit.versions_as_of(moment_utc) USING (curve, trade_date, version);

CREATE VIEW quotes AS
SELECT t.* FROM audit.quotes AS t
JOIN audit.current_versions USING (curve, trade_date, version);

CREATE MACRO quotes_as_of(moment_utc) AS TABLE
SELECT t.* FROM audit.quotes AS t
JOIN audit.versions_as_of(moment_utc) USING (curve, trade_date, version);

CREATE VIEW parameters AS
SELECT t.* FROM audit.parameters AS t
JOIN audit.current_versions USING (curve, trade_date, version);

CREATE MACRO parameters_as_of(moment_utc) AS TABLE
SELECT t.* FROM audit.parameters AS t
JOIN audit.versions_as_of(moment_utc) USING (curve, trade_date, version);

CREATE VIEW curves AS
SELECT t.* FROM audit.curves AS t
JOIN audit.current_versions USING (curve, trade_date, version);

CREATE MACRO curves_as_of(moment_utc) AS TABLE
SELECT t.* FROM audit.curves AS t
JOIN audit.versions_as_of(moment_utc) USING (curve, trade_date, version);

CREATE VIEW validations AS
SELECT t.* FROM audit.validations AS t
JOIN audit.current_versions USING (curve, trade_date, version);

CREATE VIEW alerts AS SELECT * EXCLUDE (once_key) FROM audit.alerts;

CREATE VIEW overrides AS SELECT * FROM audit.overrides;
