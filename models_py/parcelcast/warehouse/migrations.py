"""The warehouse's formats, and the migrations from each to the next."""

from parcelcast.warehouse.database import Connection

FORMAT_VERSION = 3

FIRST_TABLES = """
create schema meta;
create schema raw;
create schema results;
create table meta.workspace (format_version integer, is_synthetic boolean, grain varchar);
insert into meta.workspace values (1, false, null);
create table meta.builds (job varchar, fingerprint varchar);
create table meta.loads (
    load_id integer, loaded_at timestamp, summary json, mappings json, settings_before varchar, settings_after varchar,
    undone_at timestamp
);
create table meta.load_changes (
    load_id integer, site varchar, date date, old_volume double, old_contract_volume double
);
create table raw.volumes (site varchar not null, date date not null, volume double not null, contract_volume double);
create table raw.capacities (load_id integer, site varchar, date date, capacity double, parcels_per_shift double);
create table raw.leads (lead_days integer);
create table raw.as_of_dates (as_of_date date);
"""
# What brings a warehouse to each format from the one before. A new warehouse goes through them all.
_MIGRATIONS = {
    2: """
    create table raw.drivers (load_id integer, driver varchar, site varchar, date date, known_on date, value double);
    create table raw.sites (load_id integer, site varchar, attribute varchar, value varchar);
    create table raw.customer_volumes (
        load_id integer, site varchar, date date, customer varchar, contract_volume double
    );
    """,
    3: r"""
    -- Format 2 recorded these secrets of a database's address.
    update meta.loads set
        summary = regexp_replace(summary, '(sslpassword|oauth_client_secret|scram_\w+_key)=[^&\s"\\]*', '\1=***', 'g'),
        settings_before = regexp_replace(settings_before, '(oauth_client_secret|scram_\w+_key)=.*', '\1=***', 'g'),
        settings_after = regexp_replace(settings_after, '(oauth_client_secret|scram_\w+_key)=.*', '\1=***', 'g');
    create table raw.bookings (
        load_id integer, site varchar, date date, booked_on date, customer varchar, volume double
    );
    create table raw.adjustments (
        load_id integer, number bigint, is_removed boolean, level varchar, member varchar, start_date date,
        end_date date, kind varchar, amount double, reason varchar, author varchar, scenario varchar,
        forecast_id varchar, origin varchar
    );
    create table raw.resources (
        load_id integer, resource varchar, level varchar, member varchar, parcels_per_unit double, normal_units double
    );
    create table raw.group_capacities (
        load_id integer, level varchar, member varchar, date date, capacity double, parcels_per_shift double
    );
    """,
}


def migrate(db: Connection) -> None:
    """Bring a warehouse to the present format, in the caller's transaction."""
    ((stored,),) = db.sql("select format_version from meta.workspace").fetchall()
    for version in range(stored + 1, FORMAT_VERSION + 1):
        db.execute(_MIGRATIONS[version]).fetchall()
        db.execute(f"update meta.workspace set format_version = {version}").fetchall()
