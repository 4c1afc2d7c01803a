version: 1
infer: {mode: deny}
rules:
  post-status:
    {kind: vocabulary, table: posts, column: status, values: [draft, published, archived], required: true}
  post-flow:
    kind: transition
    table: posts
    column: status
    moves: {draft: [published, archived], published: [draft, archived], archived: [draft]}
  post-slug: {kind: unique, table: posts, columns: [slug], where: {status: [draft, published]}}
  post-locked: {kind: frozen, table: posts, while: locked, columns: [title, author]}
  post-without-sections:
    kind: query
    table: posts
    message: A post has no sections.
    sql: SELECT id FROM posts EXCEPT SELECT post FROM sections
  retired-author:
    kind: cascade
    table: authors
    when: new.status = 'retired'
    updates: {table: posts, matching: author = new.id, set: {featured: "false"}}
  section-place: {kind: unique, table: sections, columns: [post, sort]}
  section-words: {kind: check, table: sections, must: words > 0}
  section-count:
    kind: related
    table: sections
    must: (SELECT count(*) FROM sections s WHERE s.post = new.post) <= 4
    message: A post has at most four sections.
  tag-name: {kind: unique, table: tags, columns: [name]}
  tag-once: {kind: unique, table: posts_tags, columns: [posts_id, tags_id]}
  language-once: {kind: unique, table: posts_translations, columns: [posts_id, languages_code]}
  block-place: {kind: unique, table: posts_blocks, columns: [posts_id, sort]}
  menu-place: {kind: unique, table: menu, columns: [sort]}
  menu-length: {kind: check, table: menu, must: sort <= 1000}
  order-status:
    kind: vocabulary
    table: orders
    column: status
    values: [draft, placed, shipped, cancelled]
    required: true
  order-flow:
    kind: transition
    table: orders
    column: status
    start: [draft]
    moves: {draft: [placed, cancelled], placed: [draft, shipped, cancelled], cancelled: [draft]}
  order-code: {kind: unique, table: orders, columns: [code]}
  order-shipped: {kind: frozen, table: orders, while: status = 'shipped'}
  order-author:
    kind: related
    table: orders
    must: NOT EXISTS (SELECT FROM authors a WHERE a.id = new.author AND a.status = 'retired')
    message: This author has retired.
  line-quantity: {kind: check, table: lines, must: quantity > 0}
  line-product: {kind: unique, table: lines, columns: [order_id, product]}
  line-total: {kind: derived, table: lines, column: total, value: quantity * price}
  line-sum:
    kind: related
    table: lines
    must: (SELECT sum(l.quantity) FROM lines l WHERE l.order_id = new.order_id) <= 12
    message: An order holds at most twelve pieces.
  file-size: {kind: check, table: directus_files, must: filesize <= 20}
