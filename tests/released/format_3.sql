-- A warehouse as format 3 stores it, with only some of the result tables. Never edit this file: add one for a new format.
create schema meta;
create schema raw;
create schema results;
create table meta.workspace (format_version integer, is_synthetic boolean, grain varchar);
create table meta.builds (job varchar, fingerprint varchar);
create table meta.loads (
    load_id integer, loaded_at timestamp, summary json, mappings json, settings_before varchar, settings_after varchar,
    undone_at timestamp
);
create table meta.load_changes (load_id integer, site varchar, date date, old_volume double, old_contract_volume double);
create table raw.volumes (site varchar not null, date date not null, volume double not null, contract_volume double);
create table raw.capacities (load_id integer, site varchar, date date, capacity double, parcels_per_shift double);
create table raw.drivers (load_id integer, driver varchar, site varchar, date date, known_on date, value double);
create table raw.sites (load_id integer, site varchar, attribute varchar, value varchar);
create table raw.customer_volumes (load_id integer, site varchar, date date, customer varchar, contract_volume double);
create table raw.bookings (load_id integer, site varchar, date date, booked_on date, customer varchar, volume double);
create table raw.adjustments (
    load_id integer, number bigint, is_removed boolean, level varchar, member varchar, start_date date, end_date date,
    kind varchar, amount double, reason varchar, author varchar, scenario varchar, forecast_id varchar, origin varchar
);
create table raw.resources (
    load_id integer, resource varchar, level varchar, member varchar, parcels_per_unit double, normal_units double
);
create table raw.group_capacities (
    load_id integer, level varchar, member varchar, date date, capacity double, parcels_per_shift double
);
create table raw.leads (lead_days integer);
create table raw.as_of_dates (as_of_date date);
create table results.forecast_history (run_id varchar, job varchar, site varchar, date date, forecast double);

insert into meta.workspace values (3, false, 'daily');
insert into raw.volumes values ('A', '2024-01-01', 10, 4), ('A', '2024-01-02', 12, null);
insert into meta.load_changes values (1, 'A', '2024-01-02', 11, null);
insert into meta.loads values (
    1, '2024-01-03 09:00',
    '{"sites": 1, "first_date": "2024-01-02", "last_date": "2024-01-02", "added": 0, "changed": 1, "unchanged": 0,
      "skipped": 0, "capacities": 0, "grain": "daily", "files": {"a.csv": "(UTF-8, commas)"}}',
    '{"date|in|out|site": {"volume": "out", "date_order": "dmy"}}', '', '', null
);
insert into results.forecast_history values ('run', 'peak', 'A', '2024-01-03', 13);
insert into raw.drivers values (1, 'promo', null, '2024-01-05', '2024-01-01', -1);
insert into raw.sites values (1, 'A', 'region', 'North');
insert into raw.customer_volumes values (1, 'A', '2024-01-01', 'Mill', 4);
insert into raw.bookings values (1, 'A', '2024-01-05', '2024-01-01', 'Mill', 6);
