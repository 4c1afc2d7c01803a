"""policy.yaml once more, as the oracle reads it."""

from benchmarks.twin.oracle import Rule


def _unique(name: str, table: str, *key: str, waits: bool = True) -> Rule:
    same = " AND ".join(f"other.{column} = new.{column}" for column in key)
    return Rule(name, table, key, f"(SELECT count(*) FROM {table} other WHERE {same}) > 1", waits)


def _status(name: str, table: str, values: str) -> Rule:
    return Rule(name, table, ("status",), f"(new.status = ANY ('{{{values}}}')) IS NOT true")


_POST_FLOW = """
    was.status IN ('draft', 'published', 'archived')
    AND was.status || '>' || coalesce(new.status, '')
    NOT IN ('draft>published', 'draft>archived', 'published>draft', 'published>archived',
            'archived>draft')
    OR was.id IS NOT NULL AND (new.status IN ('draft', 'published', 'archived')) IS NOT true
"""
_ORDER_FLOW = """
    coalesce(was.status, '') || '>' || coalesce(new.status, '')
    NOT IN ('>draft', 'draft>placed', 'draft>cancelled', 'placed>draft', 'placed>shipped',
            'placed>cancelled', 'cancelled>draft')
"""
_POST_SLUG = """
    new.status IN ('draft', 'published')
    AND (SELECT count(*) FROM posts WHERE slug = new.slug AND status IN ('draft', 'published')) > 1
"""
_POST_LOCKED = """
    was.locked
    AND (new.id IS NULL OR (was.title, was.author) IS DISTINCT FROM (new.title, new.author))
"""
_RETIRED = "(SELECT status FROM authors WHERE id = new.author) = 'retired'"
_SECTIONS = "(SELECT count(*) FROM sections WHERE post = new.post) > 4"
_PIECES = "(SELECT sum(quantity) FROM lines WHERE order_id = new.order_id) > 12"

RULES = (
    _status("post-status", "posts", "draft,published,archived"),
    Rule("post-flow", "posts", ("status",), _POST_FLOW),
    Rule("post-slug", "posts", ("slug", "status"), _POST_SLUG, waits=True),
    Rule("post-locked", "posts", (), _POST_LOCKED),
    _unique("section-place", "sections", "post", "sort"),
    Rule("section-words", "sections", ("words",), "new.words <= 0"),
    Rule("section-count", "sections", ("post",), _SECTIONS, waits=True),
    _unique("tag-name", "tags", "name"),
    _unique("tag-once", "posts_tags", "posts_id", "tags_id"),
    _unique("language-once", "posts_translations", "posts_id", "languages_code"),
    _unique("block-place", "posts_blocks", "posts_id", "sort"),
    _unique("menu-place", "menu", "sort"),
    Rule("menu-length", "menu", ("sort",), "new.sort > 1000"),
    _status("order-status", "orders", "draft,placed,shipped,cancelled"),
    Rule("order-flow", "orders", ("status",), _ORDER_FLOW),
    _unique("order-code", "orders", "code", waits=False),
    Rule("order-shipped", "orders", (), "was.status = 'shipped' AND was IS DISTINCT FROM new"),
    Rule("order-author", "orders", ("author",), _RETIRED),
    Rule("line-quantity", "lines", ("quantity",), "new.quantity <= 0"),
    _unique("line-product", "lines", "order_id", "product"),
    Rule("line-sum", "lines", ("order_id", "quantity"), _PIECES, waits=True),
    Rule("file-size", "directus_files", ("filesize",), "new.filesize > 20"),
)
