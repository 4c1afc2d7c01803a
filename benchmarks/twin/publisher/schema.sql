CREATE TABLE authors (
  id serial PRIMARY KEY, name varchar(255), email varchar(255), status varchar(255) DEFAULT 'active',
  bio text
);
CREATE TABLE posts (
  id serial PRIMARY KEY, title varchar(255), slug varchar(255), status varchar(255) DEFAULT 'draft',
  author integer REFERENCES authors ON DELETE SET NULL, featured boolean DEFAULT false,
  locked boolean DEFAULT false, channels json, summary text,
  date_updated timestamptz, user_updated uuid REFERENCES directus_users
);
CREATE TABLE sections (
  id serial PRIMARY KEY, post integer REFERENCES posts ON DELETE CASCADE, sort integer,
  heading varchar(255), words integer DEFAULT 100
);
CREATE TABLE tags (id serial PRIMARY KEY, name varchar(255), colour varchar(255));
CREATE TABLE posts_tags (
  id serial PRIMARY KEY, posts_id integer REFERENCES posts ON DELETE CASCADE,
  tags_id integer REFERENCES tags ON DELETE CASCADE
);
CREATE TABLE languages (code varchar(255) PRIMARY KEY);
CREATE TABLE posts_translations (
  id serial PRIMARY KEY, posts_id integer REFERENCES posts ON DELETE CASCADE,
  languages_code varchar(255) REFERENCES languages ON DELETE CASCADE, title varchar(255)
);
CREATE TABLE texts (id uuid PRIMARY KEY, body text);
CREATE TABLE quotes (id uuid PRIMARY KEY, tone varchar(255), source varchar(255));
CREATE TABLE posts_blocks (
  id serial PRIMARY KEY, posts_id integer REFERENCES posts ON DELETE CASCADE,
  collection varchar(255), item varchar(255), sort integer
);
CREATE TABLE menu (id serial PRIMARY KEY, label varchar(255), sort integer);
CREATE TABLE orders (
  id serial PRIMARY KEY, code varchar(255), status varchar(255) DEFAULT 'draft',
  author integer REFERENCES authors ON DELETE SET NULL, currency varchar(255), note text
);
CREATE TABLE lines (
  id serial PRIMARY KEY, order_id integer REFERENCES orders ON DELETE CASCADE,
  product varchar(255), quantity integer DEFAULT 1, price integer DEFAULT 5, total integer
);

INSERT INTO directus_collections
  (collection, versioning, sort_field, archive_field, archive_value, unarchive_value)
VALUES
  ('authors', false, NULL, 'status', 'archived', 'active'),
  ('posts', true, NULL, 'status', 'archived', 'draft'),
  ('sections', false, 'sort', NULL, NULL, NULL),
  ('menu', false, 'sort', NULL, NULL, NULL),
  ('orders', false, NULL, 'status', 'cancelled', 'draft');
INSERT INTO directus_collections (collection)
SELECT unnest('{tags,posts_tags,languages,posts_translations,texts,quotes,posts_blocks,lines}'::text[]);

INSERT INTO directus_fields (collection, field)
SELECT table_name, column_name FROM information_schema.columns
WHERE table_schema = 'public' AND table_name IN (SELECT collection FROM directus_collections)
ORDER BY table_name, ordinal_position;
INSERT INTO directus_fields (collection, field, special) VALUES
  ('authors', 'posts', 'o2m'), ('posts', 'sections', 'o2m'), ('orders', 'lines', 'o2m'),
  ('posts', 'tags', 'm2m'), ('posts', 'blocks', 'm2a'), ('posts', 'translations', 'translations');

UPDATE directus_fields f SET special = s.special
FROM (VALUES
  ('posts.channels', 'cast-json'), ('posts.date_updated', 'date-updated'),
  ('posts.user_updated', 'user-updated'), ('texts.id', 'uuid'), ('quotes.id', 'uuid')
) s (name, special)
WHERE f.collection || '.' || f.field = s.name;

UPDATE directus_fields SET required = true
WHERE collection || '.' || field IN (
  'authors.name', 'posts.title', 'sections.heading', 'posts_translations.title', 'texts.body',
  'menu.label'
);

UPDATE directus_fields SET validation = '{"_and": [{"email": {"_contains": "@"}}]}'
WHERE (collection, field) = ('authors', 'email');

UPDATE directus_fields f
SET interface = d.interface, options = json_build_object('choices', (
  SELECT json_agg(json_build_object('text', choice, 'value', choice))
  FROM unnest(d.choices::text[]) choice
))
FROM (VALUES
  ('authors.status', 'select-dropdown', '{active,guest,retired}'),
  ('posts.channels', 'select-multiple-checkbox', '{web,print,mail}'),
  ('tags.colour', 'select-dropdown', '{red,green,blue}'),
  ('quotes.tone', 'select-radio', '{plain,warm}'),
  ('orders.currency', 'select-dropdown', '{EUR,USD}')
) d (name, interface, choices)
WHERE f.collection || '.' || f.field = d.name;

INSERT INTO directus_relations (
  many_collection, many_field, one_collection, one_field, junction_field, sort_field,
  one_deselect_action, one_collection_field, one_allowed_collections
) VALUES
  ('posts', 'author', 'authors', 'posts', NULL, NULL, 'nullify', NULL, NULL),
  ('orders', 'author', 'authors', NULL, NULL, NULL, 'nullify', NULL, NULL),
  ('sections', 'post', 'posts', 'sections', NULL, 'sort', 'delete', NULL, NULL),
  ('lines', 'order_id', 'orders', 'lines', NULL, NULL, 'delete', NULL, NULL),
  ('posts_tags', 'posts_id', 'posts', 'tags', 'tags_id', NULL, 'delete', NULL, NULL),
  ('posts_tags', 'tags_id', 'tags', NULL, 'posts_id', NULL, 'nullify', NULL, NULL),
  ('posts_translations', 'posts_id', 'posts', 'translations', 'languages_code', NULL, 'nullify', NULL, NULL),
  ('posts_translations', 'languages_code', 'languages', NULL, 'posts_id', NULL, 'nullify', NULL, NULL),
  ('posts_blocks', 'posts_id', 'posts', 'blocks', 'item', 'sort', 'delete', NULL, NULL),
  ('posts_blocks', 'item', NULL, NULL, 'posts_id', NULL, 'nullify', 'collection', 'texts,quotes');

INSERT INTO authors (name, email, status)
SELECT 'Author ' || n, n || '@example.com', 'active' FROM generate_series(1, 8) n;
INSERT INTO posts (title, slug, status, author, featured, locked, channels)
SELECT 'Post ' || n, 'post-' || n, (ARRAY['draft', 'published'])[1 + n % 2], 1 + n % 5, n % 2 = 1,
  n = 8, '["web"]'
FROM generate_series(1, 10) n;
INSERT INTO sections (post, sort, heading)
SELECT 1 + n / 2, n + 1, 'Section ' || n FROM generate_series(0, 15) n;
INSERT INTO tags (name, colour) SELECT 'tag-' || n, 'red' FROM generate_series(1, 8) n;
INSERT INTO posts_tags (posts_id, tags_id) SELECT 1 + n / 2, 1 + n % 5 FROM generate_series(0, 15) n;
INSERT INTO languages SELECT unnest('{de,en,es,fr,it,nl}'::text[]);
INSERT INTO posts_translations (posts_id, languages_code, title)
SELECT n, code, 'Title' FROM generate_series(1, 7) n, unnest('{de,en}'::text[]) code;
INSERT INTO texts SELECT ('00000000-0000-4000-8000-00000000010' || n)::uuid, 'Text'
FROM generate_series(1, 6) n;
INSERT INTO quotes SELECT ('00000000-0000-4000-8000-00000000020' || n)::uuid, 'plain'
FROM generate_series(1, 6) n;
INSERT INTO posts_blocks (posts_id, collection, item, sort)
SELECT n, (ARRAY['texts', 'quotes'])[sort], '00000000-0000-4000-8000-000000000' || sort || '0' || n, sort
FROM generate_series(1, 6) n, generate_series(1, 2) sort;
INSERT INTO menu (label, sort) SELECT 'Entry ' || n, n FROM generate_series(1, 6) n;
INSERT INTO orders (code, status, author, currency)
SELECT 'order-' || n, (ARRAY['draft', 'draft', 'placed', 'draft', 'shipped'])[1 + n % 5], 4 + n % 4, 'EUR'
FROM generate_series(1, 10) n;
INSERT INTO lines (order_id, product, quantity, total)
SELECT 1 + n / 2, 'product-' || n, 2, 10 FROM generate_series(0, 15) n;

-- Older offenders, for the ratchet.
UPDATE authors SET name = NULL WHERE id = 2;
UPDATE authors SET status = 'Active', email = 'nowhere' WHERE id = 3;
UPDATE authors SET status = 'retired' WHERE id = 7;
UPDATE posts SET channels = '["web", "fax"]' WHERE id = 2;
UPDATE posts SET status = 'live' WHERE id = 3;
UPDATE posts SET title = NULL WHERE id = 4;
UPDATE sections SET words = 0 WHERE id = 3;
UPDATE tags SET colour = 'pink' WHERE id = 2;
UPDATE orders SET currency = 'XXX' WHERE id IN (1, 6);
UPDATE lines SET quantity = 0, total = 0 WHERE id = 2;
UPDATE lines SET quantity = 30, total = 150 WHERE id = 9;
