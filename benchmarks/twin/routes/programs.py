"""GraphQL and flows."""

from benchmarks.twin.nesting import Children
from benchmarks.twin.payloads import Payloads
from benchmarks.twin.request import Request
from benchmarks.twin.routes.items import Work

# accounts.sql makes four, whose keys end in 0 to 3.
_FLOWS = "/flows/trigger/00000000-0000-4000-8000-0000000000f"


def graphql(make: Payloads, spoiled: bool) -> Work:
    make = Payloads(make.rig, make.chance)
    make.for_graphql = True
    collection = make.collection(spoiled)
    name, key, row = collection.name, collection.key, make.one_of(make.rows(collection))
    action = make.chance.choices(["create", "update", "delete"], [4, 5, 0 if spoiled else 1])[0]
    if action == "delete":
        query = f'mutation {{ delete_{name}_item(id: "{row[key]}") {{ id }} }}'
        yield Request("GraphQL", "POST", "/graphql", {"query": query})
        return
    is_new = action == "create"
    data = make.new(collection, spoiled) if is_new else make.edit(collection, row, spoiled)
    if links := [link for link in collection.links if link.kind != "m2a" and make.sometimes(0.3)]:
        data[links[0].name] = Children(make, links[0], None if is_new else row).as_list(False)
    which = "" if is_new else f'id: "{row[key]}", '
    call = f"{action}_{name}_item({which}data: $data) {{ {key} }}"
    query = f"mutation ($data: {action}_{name}_input!) {{ {call} }}"
    yield Request("GraphQL", "POST", "/graphql", {"query": query, "variables": {"data": data}})


def flow(has_events: bool, make: Payloads, spoiled: bool) -> Work:
    collection = make.collection(spoiled)
    row, is_update = make.one_of(make.rows(collection)), make.sometimes(0.5)
    payload = make.edit(collection, row, spoiled) if is_update else make.new(collection, spoiled)
    body = {"collection": collection.name, "keys": [row[collection.key]], "payload": payload}
    route = "flow with events" if has_events else "flow"
    yield Request(route, "POST", f"{_FLOWS}{2 * is_update + has_events}", body)
