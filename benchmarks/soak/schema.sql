-- Governed by the gate and by backstops.
CREATE TABLE orders (
  id varchar(64) PRIMARY KEY,
  stamp varchar(64),
  status varchar(255),
  channel varchar(255),
  quantity integer,
  slot varchar(255)
);

-- Governed by the gate alone, so that no backstop hides a gate that fails open.
CREATE TABLE notes (id varchar(64) PRIMARY KEY, stamp varchar(64), tone varchar(255));

-- Not governed.
CREATE TABLE visits (id varchar(64) PRIMARY KEY, stamp varchar(64));

INSERT INTO directus_collections (collection) VALUES ('orders'), ('notes'), ('visits');
INSERT INTO directus_fields (collection, field, interface, options) VALUES
  ('orders', 'channel', 'select-dropdown', '{"choices": [{"value": "web"}, {"value": "phone"}]}');
