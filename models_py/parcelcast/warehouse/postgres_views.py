"""Write the SQL that drops a user's views in PostgreSQL and makes them again, around a change of a column's type."""

from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    import psycopg

# A view comes after every view that it reads. One with more than is restored here (a trigger, a rule, a default or a
# security label) is left out, as is a materialized one, so that PostgreSQL refuses the change and nothing is lost.
_DEPENDENT_VIEWS = """
with recursive reads as (
    select distinct ev_class as view_id, refobjid as relation_id, refobjsubid as column_number
    from pg_depend inner join pg_rewrite on objid = pg_rewrite.oid
    where classid = 'pg_rewrite'::regclass and refclassid = 'pg_class'::regclass and ev_class != refobjid
        and rulename = '_RETURN'
),
dependents as (
    select view_id, 1 as depth from reads
    inner join pg_attribute on relation_id = attrelid and column_number = attnum
    where attrelid = %s::regclass and attname = %s
    union
    select reads.view_id, depth + 1 from dependents inner join reads on dependents.view_id = relation_id
    where depth < 100
)
select view_id, view_id::regclass::text as name from dependents inner join pg_class on view_id = pg_class.oid
where
    relkind = 'v'
    and not exists (select from pg_trigger where tgrelid = view_id)
    and not exists (select from pg_rewrite where ev_class = view_id and rulename != '_RETURN')
    and not exists (select from pg_attrdef where adrelid = view_id)
    and not exists (select from pg_seclabel where objoid = view_id and classoid = 'pg_class'::regclass)
group by view_id order by max(depth), view_id
"""
# These statements restore a view's definition, options, owner, grants and comments, in that order.
_DEFINITION = """
with target as (select *, oid::regclass as name from pg_class where oid = %(view)s),
fields as (select pg_attribute.* from pg_attribute inner join target on attrelid = target.oid where attnum > 0),
grants as (
    select '' as field, (aclexplode(coalesce(relacl, acldefault('r', relowner)))).* from target
    union all
    select format('(%%I)', attname), (aclexplode(attacl)).* from fields
),
statements (step, statement) as (
    select 1, format(
        'create view %%s %%s as %%s',
        name, 'with (' || array_to_string(reloptions, ', ') || ')', rtrim(pg_get_viewdef(oid), ';')
    ) from target
    union all
    select 2, format('alter view %%s owner to %%s', name, relowner::regrole) from target
    union all
    -- Default privileges may have given the new view grants that the old one did not have.
    select distinct 3, format(
        'revoke all on %%s from %%s', name, coalesce(nullif(grantee, 0)::regrole::text, 'public')
    ) from target, pg_default_acl, aclexplode(defaclacl)
    union all
    select 4, format(
        'grant %%s %%s on %%s to %%s %%s', privilege_type, field, name,
        coalesce(nullif(grantee, 0)::regrole::text, 'public'), case when is_grantable then 'with grant option' end
    ) from target, grants
    union all
    select 5, format('comment on view %%s is %%L', name, obj_description(oid, 'pg_class')) from target
    union all
    select 5, format('comment on column %%s.%%I is %%L', name, attname, col_description(oid, attnum))
    from target, fields
)
select string_agg(statement, '; ' order by step) from statements
"""


class View(NamedTuple):
    """A user's view."""

    name: str
    drop: str
    create: str


def find_dependent_views(server: "psycopg.Connection[Any]", table: str, column: str) -> list[View]:
    """List the views that read a column, directly or through others, in an order in which they can be created."""
    views = []
    for view_id, name in server.execute(_DEPENDENT_VIEWS, [table, column]).fetchall():
        ((definition,),) = server.execute(_DEFINITION, {"view": view_id}).fetchall()
        views.append(View(name, f"drop view {name}", definition))
    return views
