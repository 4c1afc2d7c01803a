-- The registry's own triggers. None of them keeps a status or a code in order.

CREATE SEQUENCE dot_code_numbers START 400;

CREATE FUNCTION fill_code() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER AS $$
BEGIN
    IF coalesce(NEW.code, '') = '' THEN
        NEW.code := 'DOT-' || nextval('dot_code_numbers');
    END IF;
    RETURN NEW;
END $$;

CREATE FUNCTION strip_leading_slash() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    NEW.file_path := ltrim(NEW.file_path, '/');
    RETURN NEW;
END $$;

CREATE FUNCTION demand_description() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF btrim(NEW.description) = '' THEN
        RAISE EXCEPTION 'A tool needs a description.';
    END IF;
    RETURN NEW;
END $$;

CREATE FUNCTION warn_of_unusual_code() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF NEW.code !~ '^DOT[-_]' THEN
        RAISE WARNING 'The code % does not begin with DOT.', NEW.code;
    END IF;
    RETURN NEW;
END $$;

CREATE FUNCTION record_birth() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER AS $$
BEGIN
    INSERT INTO birth_registry (collection_name, entity_code) VALUES (TG_TABLE_NAME, NEW.code);
    RETURN NULL;
END $$;

-- A writer that finds the count busy leaves it to the next one.
CREATE FUNCTION recount_tools() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER AS $$
BEGIN
    UPDATE collection_counts SET record_count = (SELECT count(*) FROM dot_tools)
    WHERE collection_name IN (
        SELECT collection_name FROM collection_counts
        WHERE collection_name = TG_TABLE_NAME FOR UPDATE SKIP LOCKED
    );
    RETURN NULL;
END $$;

CREATE FUNCTION announce_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM pg_notify('dot_tools', json_build_object('code', NEW.code, 'status', NEW.status)::text);
    RETURN NULL;
END $$;

CREATE FUNCTION mark_origin() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    NEW._dot_origin := coalesce(NEW._dot_origin, 'unknown');
    RETURN NEW;
END $$;

CREATE TRIGGER trg_code BEFORE INSERT ON dot_tools
FOR EACH ROW EXECUTE FUNCTION fill_code();
CREATE TRIGGER trg_code_warning BEFORE INSERT ON dot_tools
FOR EACH ROW EXECUTE FUNCTION warn_of_unusual_code();
CREATE TRIGGER trg_description BEFORE INSERT OR UPDATE ON dot_tools
FOR EACH ROW EXECUTE FUNCTION demand_description();
CREATE TRIGGER trg_origin BEFORE INSERT ON dot_tools
FOR EACH ROW EXECUTE FUNCTION mark_origin();
CREATE TRIGGER trg_path BEFORE INSERT OR UPDATE ON dot_tools
FOR EACH ROW EXECUTE FUNCTION strip_leading_slash();
CREATE TRIGGER trg_birth AFTER INSERT ON dot_tools
FOR EACH ROW EXECUTE FUNCTION record_birth();
CREATE TRIGGER trg_notify AFTER INSERT OR UPDATE ON dot_tools
FOR EACH ROW EXECUTE FUNCTION announce_change();
CREATE TRIGGER trg_recount AFTER INSERT OR DELETE ON dot_tools
FOR EACH STATEMENT EXECUTE FUNCTION recount_tools();

ALTER TABLE dot_tools DISABLE TRIGGER trg_origin;
