-- What `derived` and `cascade` are meant to write, for the bare twin.
CREATE FUNCTION twin.line_total() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  new.total := new.quantity * new.price;
  RETURN new;
END $$;
CREATE TRIGGER line_total BEFORE INSERT OR UPDATE ON lines
FOR EACH ROW EXECUTE FUNCTION twin.line_total();

CREATE FUNCTION twin.retired_author() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  IF new.status = 'retired' AND old.status IS DISTINCT FROM 'retired' THEN
    UPDATE posts SET featured = false WHERE author = new.id AND featured IS NOT false;
  END IF;
  RETURN NULL;
END $$;
CREATE TRIGGER retired_author AFTER INSERT OR UPDATE ON authors
FOR EACH ROW EXECUTE FUNCTION twin.retired_author();
