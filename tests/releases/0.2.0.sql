SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET transaction_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
CREATE TYPE public.procrastinate_job_event_type AS ENUM (
    'deferred',
    'started',
    'deferred_for_retry',
    'failed',
    'succeeded',
    'cancelled',
    'abort_requested',
    'aborted',
    'scheduled',
    'retried'
);
CREATE TYPE public.procrastinate_job_status AS ENUM (
    'todo',
    'doing',
    'succeeded',
    'failed',
    'cancelled',
    'aborting',
    'aborted'
);
CREATE TYPE public.procrastinate_job_to_defer_v1 AS (
	queue_name character varying,
	task_name character varying,
	priority integer,
	lock text,
	queueing_lock text,
	args jsonb,
	scheduled_at timestamp with time zone
);
CREATE FUNCTION public.procrastinate_cancel_job_v1(job_id bigint, abort boolean, delete_job boolean) RETURNS bigint
    LANGUAGE plpgsql
    AS $$
DECLARE
    _job_id bigint;
BEGIN
    IF delete_job THEN
        DELETE FROM procrastinate_jobs
        WHERE id = job_id AND status = 'todo'
        RETURNING id INTO _job_id;
    END IF;
    IF _job_id IS NULL THEN
        IF abort THEN
            UPDATE procrastinate_jobs
            SET abort_requested = true,
                status = CASE status
                    WHEN 'todo' THEN 'cancelled'::procrastinate_job_status ELSE status
                END
            WHERE id = job_id AND status IN ('todo', 'doing')
            RETURNING id INTO _job_id;
        ELSE
            UPDATE procrastinate_jobs
            SET status = 'cancelled'::procrastinate_job_status
            WHERE id = job_id AND status = 'todo'
            RETURNING id INTO _job_id;
        END IF;
    END IF;
    RETURN _job_id;
END;
$$;
CREATE FUNCTION public.procrastinate_defer_jobs_v1(jobs public.procrastinate_job_to_defer_v1[]) RETURNS bigint[]
    LANGUAGE plpgsql
    AS $$
DECLARE
    job_ids bigint[];
BEGIN
    WITH inserted_jobs AS (
        INSERT INTO procrastinate_jobs (queue_name, task_name, priority, lock, queueing_lock, args, scheduled_at)
        SELECT (job).queue_name,
               (job).task_name,
               (job).priority,
               (job).lock,
               (job).queueing_lock,
               (job).args,
               (job).scheduled_at
        FROM unnest(jobs) AS job
        RETURNING id
    )
    SELECT array_agg(id) FROM inserted_jobs INTO job_ids;
    RETURN job_ids;
END;
$$;
CREATE FUNCTION public.procrastinate_defer_periodic_job_v2(_queue_name character varying, _lock character varying, _queueing_lock character varying, _task_name character varying, _priority integer, _periodic_id character varying, _defer_timestamp bigint, _args jsonb) RETURNS bigint
    LANGUAGE plpgsql
    AS $$
DECLARE
	_job_id bigint;
	_defer_id bigint;
BEGIN
    INSERT
        INTO procrastinate_periodic_defers (task_name, periodic_id, defer_timestamp)
        VALUES (_task_name, _periodic_id, _defer_timestamp)
        ON CONFLICT DO NOTHING
        RETURNING id into _defer_id;
    IF _defer_id IS NULL THEN
        RETURN NULL;
    END IF;
    UPDATE procrastinate_periodic_defers
        SET job_id = (
            SELECT COALESCE((
                SELECT unnest(procrastinate_defer_jobs_v1(
                    ARRAY[
                        ROW(
                            _queue_name,
                            _task_name,
                            _priority,
                            _lock,
                            _queueing_lock,
                            _args,
                            NULL::timestamptz
                        )
                    ]::procrastinate_job_to_defer_v1[]
                ))
            ), NULL)
        )
        WHERE id = _defer_id
        RETURNING job_id INTO _job_id;
    DELETE
        FROM procrastinate_periodic_defers
        USING (
            SELECT id
            FROM procrastinate_periodic_defers
            WHERE procrastinate_periodic_defers.task_name = _task_name
            AND procrastinate_periodic_defers.periodic_id = _periodic_id
            AND procrastinate_periodic_defers.defer_timestamp < _defer_timestamp
            ORDER BY id
            FOR UPDATE
        ) to_delete
        WHERE procrastinate_periodic_defers.id = to_delete.id;
    RETURN _job_id;
END;
$$;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE public.procrastinate_jobs (
    id bigint NOT NULL,
    queue_name character varying(128) NOT NULL,
    task_name character varying(128) NOT NULL,
    lock text,
    args jsonb DEFAULT '{}'::jsonb NOT NULL,
    status public.procrastinate_job_status DEFAULT 'todo'::public.procrastinate_job_status NOT NULL,
    scheduled_at timestamp with time zone,
    attempts integer DEFAULT 0 NOT NULL,
    queueing_lock text,
    priority integer DEFAULT 0 NOT NULL,
    abort_requested boolean DEFAULT false NOT NULL,
    worker_id bigint,
    CONSTRAINT check_not_todo_abort_requested CHECK ((NOT ((status = 'todo'::public.procrastinate_job_status) AND (abort_requested = true))))
);
CREATE FUNCTION public.procrastinate_fetch_job_v2(target_queue_names character varying[], p_worker_id bigint) RETURNS public.procrastinate_jobs
    LANGUAGE plpgsql
    AS $$
DECLARE
	found_jobs procrastinate_jobs;
BEGIN
    WITH candidate AS (
        SELECT jobs.*
            FROM procrastinate_jobs AS jobs
            WHERE
                -- reject the job if its lock has earlier or higher priority jobs
                NOT EXISTS (
                    SELECT 1
                        FROM procrastinate_jobs AS other_jobs
                        WHERE
                            jobs.lock IS NOT NULL
                            AND other_jobs.lock = jobs.lock
                            AND (
                                -- job with same lock is already running
                                other_jobs.status = 'doing'
                                OR
                                -- job with same lock is waiting and has higher priority (or same priority but was queued first)
                                (
                                    other_jobs.status = 'todo'
                                    AND (
                                        other_jobs.priority > jobs.priority
                                        OR (
                                        other_jobs.priority = jobs.priority
                                        AND other_jobs.id < jobs.id
                                        )
                                    )
                                )
                            )
                )
                AND jobs.status = 'todo'
                AND (target_queue_names IS NULL OR jobs.queue_name = ANY( target_queue_names ))
                AND (jobs.scheduled_at IS NULL OR jobs.scheduled_at <= now())
            ORDER BY jobs.priority DESC, jobs.id ASC LIMIT 1
            FOR UPDATE OF jobs SKIP LOCKED
    )
    UPDATE procrastinate_jobs
        SET status = 'doing', worker_id = p_worker_id
        FROM candidate
        WHERE procrastinate_jobs.id = candidate.id
        RETURNING procrastinate_jobs.* INTO found_jobs;
 RETURN found_jobs;
END;
$$;
CREATE FUNCTION public.procrastinate_finish_job_v1(job_id bigint, end_status public.procrastinate_job_status, delete_job boolean) RETURNS void
    LANGUAGE plpgsql
    AS $$
DECLARE
    _job_id bigint;
BEGIN
    IF end_status NOT IN ('succeeded', 'failed', 'aborted') THEN
        RAISE 'End status should be either "succeeded", "failed" or "aborted" (job id: %)', job_id;
    END IF;
    IF delete_job THEN
        DELETE FROM procrastinate_jobs
        WHERE id = job_id AND status IN ('todo', 'doing')
        RETURNING id INTO _job_id;
    ELSE
        UPDATE procrastinate_jobs
        SET status = end_status,
            abort_requested = false,
            attempts = CASE status
                WHEN 'doing' THEN attempts + 1 ELSE attempts
            END
        WHERE id = job_id AND status IN ('todo', 'doing')
        RETURNING id INTO _job_id;
    END IF;
    IF _job_id IS NULL THEN
        RAISE 'Job was not found or not in "doing" or "todo" status (job id: %)', job_id;
    END IF;
END;
$$;
CREATE FUNCTION public.procrastinate_notify_queue_abort_job_v1() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
DECLARE
    payload TEXT;
BEGIN
    SELECT json_build_object('type', 'abort_job_requested', 'job_id', NEW.id)::text INTO payload;
	PERFORM pg_notify('procrastinate_queue_v1#' || NEW.queue_name, payload);
	PERFORM pg_notify('procrastinate_any_queue_v1', payload);
	RETURN NEW;
END;
$$;
CREATE FUNCTION public.procrastinate_notify_queue_job_inserted_v1() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
DECLARE
    payload TEXT;
BEGIN
    SELECT json_build_object('type', 'job_inserted', 'job_id', NEW.id)::text INTO payload;
	PERFORM pg_notify('procrastinate_queue_v1#' || NEW.queue_name, payload);
	PERFORM pg_notify('procrastinate_any_queue_v1', payload);
	RETURN NEW;
END;
$$;
CREATE FUNCTION public.procrastinate_prune_stalled_workers_v1(seconds_since_heartbeat double precision) RETURNS TABLE(worker_id bigint)
    LANGUAGE plpgsql
    AS $$
BEGIN
    RETURN QUERY
    DELETE FROM procrastinate_workers
    WHERE last_heartbeat < NOW() - (seconds_since_heartbeat || 'SECOND')::INTERVAL
    RETURNING procrastinate_workers.id;
END;
$$;
CREATE FUNCTION public.procrastinate_register_worker_v1() RETURNS TABLE(worker_id bigint)
    LANGUAGE plpgsql
    AS $$
BEGIN
    RETURN QUERY
    INSERT INTO procrastinate_workers DEFAULT VALUES
    RETURNING procrastinate_workers.id;
END;
$$;
CREATE FUNCTION public.procrastinate_retry_job_v1(job_id bigint, retry_at timestamp with time zone, new_priority integer, new_queue_name character varying, new_lock character varying) RETURNS void
    LANGUAGE plpgsql
    AS $$
DECLARE
    _job_id bigint;
    _abort_requested boolean;
BEGIN
    SELECT abort_requested FROM procrastinate_jobs
    WHERE id = job_id AND status = 'doing'
    FOR UPDATE
    INTO _abort_requested;
    IF _abort_requested THEN
        UPDATE procrastinate_jobs
        SET status = 'failed'::procrastinate_job_status
        WHERE id = job_id AND status = 'doing'
        RETURNING id INTO _job_id;
    ELSE
        UPDATE procrastinate_jobs
        SET status = 'todo'::procrastinate_job_status,
            attempts = attempts + 1,
            scheduled_at = retry_at,
            priority = COALESCE(new_priority, priority),
            queue_name = COALESCE(new_queue_name, queue_name),
            lock = COALESCE(new_lock, lock)
        WHERE id = job_id AND status = 'doing'
        RETURNING id INTO _job_id;
    END IF;
    IF _job_id IS NULL THEN
        RAISE 'Job was not found or not in "doing" status (job id: %)', job_id;
    END IF;
END;
$$;
CREATE FUNCTION public.procrastinate_retry_job_v2(job_id bigint, retry_at timestamp with time zone, new_priority integer, new_queue_name character varying, new_lock character varying) RETURNS void
    LANGUAGE plpgsql
    AS $$
DECLARE
    _job_id bigint;
    _abort_requested boolean;
    _current_status procrastinate_job_status;
BEGIN
    SELECT status, abort_requested FROM procrastinate_jobs
    WHERE id = job_id AND status IN ('doing', 'failed')
    FOR UPDATE
    INTO _current_status, _abort_requested;
    IF _current_status = 'doing' AND _abort_requested THEN
        UPDATE procrastinate_jobs
        SET status = 'failed'::procrastinate_job_status
        WHERE id = job_id AND status = 'doing'
        RETURNING id INTO _job_id;
    ELSE
        UPDATE procrastinate_jobs
        SET status = 'todo'::procrastinate_job_status,
            attempts = attempts + 1,
            scheduled_at = retry_at,
            priority = COALESCE(new_priority, priority),
            queue_name = COALESCE(new_queue_name, queue_name),
            lock = COALESCE(new_lock, lock)
        WHERE id = job_id AND status IN ('doing', 'failed')
        RETURNING id INTO _job_id;
    END IF;
    IF _job_id IS NULL THEN
        RAISE 'Job was not found or has an invalid status to retry (job id: %)', job_id;
    END IF;
END;
$$;
CREATE FUNCTION public.procrastinate_trigger_abort_requested_events_procedure_v1() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
BEGIN
    INSERT INTO procrastinate_events(job_id, type)
        VALUES (NEW.id, 'abort_requested'::procrastinate_job_event_type);
    RETURN NEW;
END;
$$;
CREATE FUNCTION public.procrastinate_trigger_function_scheduled_events_v1() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
BEGIN
    INSERT INTO procrastinate_events(job_id, type, at)
        VALUES (NEW.id, 'scheduled'::procrastinate_job_event_type, NEW.scheduled_at);
	RETURN NEW;
END;
$$;
CREATE FUNCTION public.procrastinate_trigger_function_status_events_insert_v1() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
BEGIN
    INSERT INTO procrastinate_events(job_id, type)
        VALUES (NEW.id, 'deferred'::procrastinate_job_event_type);
	RETURN NEW;
END;
$$;
CREATE FUNCTION public.procrastinate_trigger_function_status_events_update_v1() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
BEGIN
    WITH t AS (
        SELECT CASE
            WHEN OLD.status = 'todo'::procrastinate_job_status
                AND NEW.status = 'doing'::procrastinate_job_status
                THEN 'started'::procrastinate_job_event_type
            WHEN OLD.status = 'doing'::procrastinate_job_status
                AND NEW.status = 'todo'::procrastinate_job_status
                THEN 'deferred_for_retry'::procrastinate_job_event_type
            WHEN OLD.status = 'doing'::procrastinate_job_status
                AND NEW.status = 'failed'::procrastinate_job_status
                THEN 'failed'::procrastinate_job_event_type
            WHEN OLD.status = 'doing'::procrastinate_job_status
                AND NEW.status = 'succeeded'::procrastinate_job_status
                THEN 'succeeded'::procrastinate_job_event_type
            WHEN OLD.status = 'todo'::procrastinate_job_status
                AND (
                    NEW.status = 'cancelled'::procrastinate_job_status
                    OR NEW.status = 'failed'::procrastinate_job_status
                    OR NEW.status = 'succeeded'::procrastinate_job_status
                )
                THEN 'cancelled'::procrastinate_job_event_type
            WHEN OLD.status = 'doing'::procrastinate_job_status
                AND NEW.status = 'aborted'::procrastinate_job_status
                THEN 'aborted'::procrastinate_job_event_type
            WHEN OLD.status = 'failed'::procrastinate_job_status
                AND NEW.status = 'todo'::procrastinate_job_status
                THEN 'retried'::procrastinate_job_event_type
            ELSE NULL
        END as event_type
    )
    INSERT INTO procrastinate_events(job_id, type)
        SELECT NEW.id, t.event_type
        FROM t
        WHERE t.event_type IS NOT NULL;
	RETURN NEW;
END;
$$;
CREATE FUNCTION public.procrastinate_unlink_periodic_defers_v1() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
BEGIN
    UPDATE procrastinate_periodic_defers
    SET job_id = NULL
    WHERE job_id = OLD.id;
    RETURN OLD;
END;
$$;
CREATE FUNCTION public.procrastinate_unregister_worker_v1(worker_id bigint) RETURNS void
    LANGUAGE plpgsql
    AS $$
BEGIN
    DELETE FROM procrastinate_workers
    WHERE id = worker_id;
END;
$$;
CREATE FUNCTION public.procrastinate_update_heartbeat_v1(worker_id bigint) RETURNS void
    LANGUAGE plpgsql
    AS $$
BEGIN
    UPDATE procrastinate_workers
    SET last_heartbeat = NOW()
    WHERE id = worker_id;
END;
$$;
CREATE TABLE public.alembic_version (
    version_num character varying(32) NOT NULL
);
CREATE TABLE public.book_records (
    book bigint NOT NULL,
    key text NOT NULL,
    "position" bigint NOT NULL,
    part text NOT NULL,
    body json NOT NULL
);
CREATE TABLE public.books (
    number bigint NOT NULL,
    kind text NOT NULL,
    id text NOT NULL,
    version bigint NOT NULL,
    stored boolean NOT NULL,
    size integer NOT NULL,
    weight_unit text,
    meta jsonb,
    updated_at timestamp with time zone DEFAULT now() NOT NULL,
    updated_by text NOT NULL,
    import_settings jsonb,
    settings jsonb DEFAULT '{}'::jsonb NOT NULL
);
ALTER TABLE public.books ALTER COLUMN number ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.books_number_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.draws (
    reservation bigint NOT NULL,
    book bigint NOT NULL,
    subject text NOT NULL,
    key text NOT NULL,
    date date,
    quantity numeric NOT NULL,
    unit text,
    "position" integer DEFAULT 0 NOT NULL,
    CONSTRAINT draws_quantity_check CHECK ((quantity > (0)::numeric))
);
CREATE TABLE public.holds (
    reservation bigint NOT NULL,
    book bigint NOT NULL,
    subject text NOT NULL,
    sole boolean NOT NULL,
    terms jsonb NOT NULL,
    status text NOT NULL,
    risks jsonb,
    CONSTRAINT holds_risks_check CHECK (((risks IS NULL) OR (status = 'held'::text))),
    CONSTRAINT holds_status_check CHECK ((status = ANY (ARRAY['held'::text, 'fulfilled'::text, 'released'::text])))
);
CREATE TABLE public.jobs (
    id uuid NOT NULL,
    number bigint NOT NULL,
    kind text NOT NULL,
    method text NOT NULL,
    time_limit double precision NOT NULL,
    sources jsonb NOT NULL,
    warnings jsonb NOT NULL,
    submitted_by text NOT NULL,
    idempotency_key text,
    fingerprint text,
    status text NOT NULL,
    attempts integer NOT NULL,
    workers_lost integer NOT NULL,
    stop_requested boolean NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    started_at timestamp with time zone,
    finished_at timestamp with time zone,
    progress jsonb,
    error jsonb,
    history jsonb NOT NULL,
    problem bytea NOT NULL,
    result bytea,
    repromised jsonb,
    name text,
    parent_id uuid,
    earlier_plan jsonb,
    what_if jsonb DEFAULT '[]'::jsonb NOT NULL,
    snapshot_at timestamp with time zone,
    stated bytea,
    CONSTRAINT jobs_ended_check CHECK (((finished_at IS NULL) = (status = ANY (ARRAY['queued'::text, 'running'::text])))),
    CONSTRAINT jobs_status_check CHECK ((status = ANY (ARRAY['queued'::text, 'running'::text, 'succeeded'::text, 'failed'::text, 'cancelled'::text])))
);
ALTER TABLE public.jobs ALTER COLUMN number ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.jobs_number_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.needs (
    reservation bigint NOT NULL,
    item text NOT NULL,
    order_id text NOT NULL,
    order_book bigint,
    "end" date NOT NULL,
    quantity numeric NOT NULL
);
CREATE TABLE public.pending_files (
    upload uuid NOT NULL,
    slot text NOT NULL,
    name text NOT NULL,
    content bytea NOT NULL
);
CREATE TABLE public.pending_uploads (
    id uuid NOT NULL,
    owner text NOT NULL,
    job_kind text,
    form bytea NOT NULL,
    revision integer NOT NULL,
    changed_at timestamp with time zone DEFAULT now() NOT NULL,
    result_path text,
    receipt bytea
);
CREATE TABLE public.procrastinate_events (
    id bigint NOT NULL,
    job_id bigint NOT NULL,
    type public.procrastinate_job_event_type,
    at timestamp with time zone DEFAULT now()
);
CREATE SEQUENCE public.procrastinate_events_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.procrastinate_events_id_seq OWNED BY public.procrastinate_events.id;
CREATE SEQUENCE public.procrastinate_jobs_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.procrastinate_jobs_id_seq OWNED BY public.procrastinate_jobs.id;
CREATE TABLE public.procrastinate_periodic_defers (
    id bigint NOT NULL,
    task_name character varying(128) NOT NULL,
    defer_timestamp bigint,
    job_id bigint,
    periodic_id character varying(128) DEFAULT ''::character varying NOT NULL
);
CREATE SEQUENCE public.procrastinate_periodic_defers_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.procrastinate_periodic_defers_id_seq OWNED BY public.procrastinate_periodic_defers.id;
CREATE TABLE public.procrastinate_workers (
    id bigint NOT NULL,
    last_heartbeat timestamp with time zone DEFAULT now() NOT NULL
);
ALTER TABLE public.procrastinate_workers ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.procrastinate_workers_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.reservation_events (
    number bigint NOT NULL,
    reservation bigint NOT NULL,
    action text NOT NULL,
    subjects jsonb NOT NULL,
    note text,
    done_by text NOT NULL,
    done_at timestamp with time zone DEFAULT clock_timestamp() NOT NULL
);
ALTER TABLE public.reservation_events ALTER COLUMN number ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.reservation_events_number_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.reservations (
    number bigint NOT NULL,
    id uuid NOT NULL,
    kind text NOT NULL,
    books jsonb NOT NULL,
    job_id uuid,
    live_job_id uuid GENERATED ALWAYS AS (
CASE
    WHEN (status = 'held'::text) THEN job_id
    ELSE NULL::uuid
END) STORED,
    plan integer,
    selection text,
    basis jsonb NOT NULL,
    status text NOT NULL,
    at_risk boolean NOT NULL,
    created_by text NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    changed_at timestamp with time zone DEFAULT now() NOT NULL,
    warnings jsonb DEFAULT '[]'::jsonb NOT NULL,
    needs_on bigint,
    CONSTRAINT reservations_status_check CHECK ((status = ANY (ARRAY['held'::text, 'fulfilled'::text, 'released'::text])))
);
ALTER TABLE public.reservations ALTER COLUMN number ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.reservations_number_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.shipments (
    book bigint NOT NULL,
    id text NOT NULL,
    request_id text NOT NULL,
    quantities jsonb NOT NULL,
    units jsonb DEFAULT '{}'::jsonb NOT NULL
);
ALTER TABLE ONLY public.procrastinate_events ALTER COLUMN id SET DEFAULT nextval('public.procrastinate_events_id_seq'::regclass);
ALTER TABLE ONLY public.procrastinate_jobs ALTER COLUMN id SET DEFAULT nextval('public.procrastinate_jobs_id_seq'::regclass);
ALTER TABLE ONLY public.procrastinate_periodic_defers ALTER COLUMN id SET DEFAULT nextval('public.procrastinate_periodic_defers_id_seq'::regclass);
INSERT INTO public.alembic_version VALUES ('0008');
INSERT INTO public.book_records VALUES (1, 'SO-1', 0, 'orders', '{"id":"SO-1","weight":30,"grade":"S235JR","quality":{"surface":2},"width":1250,"route":"galvanized","weight_min":29,"weight_max":31,"piece_min":4,"piece_max":6,"due":"2027-01-15","customer":"Northern Roofing","item":"HDG-1250"}');
INSERT INTO public.book_records VALUES (1, 'SO-2', 1, 'orders', '{"id":"SO-2","weight":12.5,"grade":"S275JR","width":1200,"route":"pickled","due":"2027-01-14"}');
INSERT INTO public.book_records VALUES (1, 'SO-3', 2, 'orders', '{"id":"SO-3","weight":8,"grade":"S235JR","width":1100,"route":"black","due":"2027-01-15"}');
INSERT INTO public.book_records VALUES (1, 'SO-4', 3, 'orders', '{"id":"SO-4","weight":14,"grade":"S355J2","width":1500,"route":"pickled","priority":1.5,"due":"2027-01-11","customer":"Harbour Cranes","specs":{"carbon":{"max":0.2}}}');
INSERT INTO public.book_records VALUES (1, 'SO-5', 4, 'orders', '{"id":"SO-5","weight":9.5,"grade":"S355J2","width":1450,"route":"black","due":"2027-01-17"}');
INSERT INTO public.book_records VALUES (1, 'SO-6', 5, 'orders', '{"id":"SO-6","weight":7,"grade":"S355J2","width":1500,"route":"galvanized","due":"2027-01-18"}');
INSERT INTO public.book_records VALUES (1, 'SO-7', 6, 'orders', '{"id":"SO-7","weight":11,"grade":"DC01","width":1000,"route":"annealed","due":"2027-01-19"}');
INSERT INTO public.book_records VALUES (1, 'SO-8', 7, 'orders', '{"id":"SO-8","weight":6,"grade":"DC01","width":1070,"route":"annealed","due":"2027-01-20"}');
INSERT INTO public.book_records VALUES (1, 'SO-9', 8, 'orders', '{"id":"SO-9","weight":5,"grade":"DD11","width":900,"route":"pickled","due":"2027-01-21"}');
INSERT INTO public.book_records VALUES (1, 'SO-10', 9, 'orders', '{"id":"SO-10","weight":10,"grade":"X70M","width":1500,"route":"black","due":"2027-01-22"}');
INSERT INTO public.book_records VALUES (1, 'SO-11', 10, 'orders', '{"id":"SO-11","weight":12,"grade":"P265GH","width":1400,"route":"black","due":"2027-01-08"}');
INSERT INTO public.book_records VALUES (2, 'SL-1', 0, 'slabs', '{"id":"SL-1","weight":21.2,"grade":"S275JR","quality":{"surface":3},"width_min":1100,"width_max":1250,"properties":{"carbon":0.16}}');
INSERT INTO public.book_records VALUES (2, 'SL-4', 3, 'slabs', '{"id":"SL-4","weight":13.4,"grade":"DC01","width_min":900,"width_max":1050,"properties":{"carbon":0.06}}');
INSERT INTO public.book_records VALUES (2, 'SL-5', 4, 'slabs', '{"id":"SL-5","weight":16,"grade":"DD11","width_min":850,"width_max":1000,"properties":{"carbon":0.08}}');
INSERT INTO public.book_records VALUES (2, 'SL-6', 5, 'slabs', '{"id":"SL-6","weight":12.4,"grade":"P265GH","width_min":1300,"width_max":1450,"available_from":"2027-01-10","properties":{"carbon":0.14}}');
INSERT INTO public.book_records VALUES (3, 'R-1', 0, 'requests', '{"id":"R-1","due":"2027-01-05","profit":9000,"late_penalty_per_day":150,"max_days_late":10,"lines":[{"item":"HRC-2.0","quantity":100}],"customer":"Customer A"}');
INSERT INTO public.book_records VALUES (3, 'R-2', 1, 'requests', '{"id":"R-2","due":"2027-01-06","profit":7000,"max_days_late":2,"lines":[{"item":"HRC-2.0","quantity":60},{"item":"CRC-0.8","quantity":25}],"customer":"Customer B"}');
INSERT INTO public.book_records VALUES (3, 'R-3', 2, 'requests', '{"id":"R-3","due":"2027-01-07","profit":4000,"max_days_late":0,"lines":[{"item":"HRC-2.0","quantity":50}],"customer":"Customer C"}');
INSERT INTO public.book_records VALUES (3, 'R-4', 3, 'requests', '{"id":"R-4","due":"2027-01-08","profit_by_days_late":[5000,4800,4200],"lines":[{"item":"CRC-0.8","quantity":70}],"customer":"Customer A"}');
INSERT INTO public.book_records VALUES (3, 'R-5', 4, 'requests', '{"id":"R-5","due":"2027-01-20","profit":2500,"required":true,"lines":[{"item":"CRC-0.8","quantity":45}],"customer":"Customer B"}');
INSERT INTO public.book_records VALUES (4, 'HRC-2.0', 0, 'supply', '{"item":"HRC-2.0","quantity":120}');
INSERT INTO public.book_records VALUES (4, 'HRC-2.0', 1, 'supply', '{"item":"HRC-2.0","date":"2027-01-11","quantity":80}');
INSERT INTO public.book_records VALUES (4, 'CRC-0.8', 2, 'supply', '{"item":"CRC-0.8","quantity":40}');
INSERT INTO public.book_records VALUES (4, 'CRC-0.8', 3, 'supply', '{"item":"CRC-0.8","date":"2027-01-18","quantity":60}');
INSERT INTO public.book_records VALUES (4, 'HRC-2.0', 4, 'commitments', '{"item":"HRC-2.0","date":"2027-01-06","quantity":30}');
INSERT INTO public.book_records VALUES (5, 'HRC-2.0', 0, 'items', '{"id":"HRC-2.0","demand":[700,900,650,800],"setup_cost":900,"setup_time":2,"unit_time":0.08,"holding_cost":2,"initial_stock":250,"min_lot":100,"made_on":[{"line_id":"HSM"}]}');
INSERT INTO public.book_records VALUES (5, 'HRC-4.0', 1, 'items', '{"id":"HRC-4.0","demand":[400,300,600,450],"setup_cost":700,"setup_time":2,"unit_time":0.06,"holding_cost":2,"backlog_cost":30,"made_on":[{"line_id":"HSM"},{"line_id":"Steckel","unit_time":0.1,"unit_cost":4}]}');
INSERT INTO public.book_records VALUES (5, 'PLATE-10', 2, 'items', '{"id":"PLATE-10","demand":[150,200,0,250],"setup_cost":1100,"setup_time":3,"unit_time":0.15,"holding_cost":3,"made_on":[{"line_id":"Steckel"}]}');
INSERT INTO public.book_records VALUES (5, 'HSM', 3, 'lines', '{"id":"HSM","capacity":[120,96,120,120],"overtime_cost":80,"max_overtime":16}');
INSERT INTO public.book_records VALUES (5, 'Steckel', 4, 'lines', '{"id":"Steckel","capacity":60,"overtime_cost":110,"max_overtime":8}');
INSERT INTO public.book_records VALUES (5, 'W1', 5, 'periods', '{"id":"W1"}');
INSERT INTO public.book_records VALUES (5, 'W2', 6, 'periods', '{"id":"W2"}');
INSERT INTO public.book_records VALUES (5, 'W3', 7, 'periods', '{"id":"W3"}');
INSERT INTO public.book_records VALUES (5, 'W4', 8, 'periods', '{"id":"W4"}');
INSERT INTO public.book_records VALUES (4, 'A', 6, 'supply', '{"item":"A","quantity":90}');
INSERT INTO public.book_records VALUES (6, 'SO-1', 0, 'orders', '{"id":"SO-1","weight":80,"grade":"S235","piece_min":10,"piece_max":10,"due":"2027-01-07","item":"COIL"}');
INSERT INTO public.book_records VALUES (6, 'SO-2', 1, 'orders', '{"id":"SO-2","weight":50,"grade":"S355","piece_min":10,"piece_max":10,"due":"2027-01-14","item":"COIL"}');
INSERT INTO public.book_records VALUES (6, 'SO-3', 2, 'orders', '{"id":"SO-3","weight":10,"grade":"S460","piece_min":10,"piece_max":10,"due":"2027-01-14","item":"COIL"}');
INSERT INTO public.book_records VALUES (7, 'B-1', 0, 'slabs', '{"id":"B-1","weight":20000,"grade":"S235"}');
INSERT INTO public.book_records VALUES (8, 'COIL', 0, 'items', '{"id":"COIL","setup_cost":1,"setup_time":1,"unit_time":0.5,"holding_cost":1,"unit_cost":400,"initial_stock":60,"backlog_cost":30}');
INSERT INTO public.book_records VALUES (8, 'L', 1, 'lines', '{"id":"L","capacity":40,"overtime_cost":100,"max_overtime":0}');
INSERT INTO public.book_records VALUES (8, 'W1', 2, 'periods', '{"id":"W1","end":"2027-01-07"}');
INSERT INTO public.book_records VALUES (8, 'W2', 3, 'periods', '{"id":"W2","end":"2027-01-14"}');
INSERT INTO public.book_records VALUES (8, 'W3', 4, 'periods', '{"id":"W3","end":"2027-01-21"}');
INSERT INTO public.book_records VALUES (9, 'COIL', 2, 'supply', '{"item":"COIL","quantity":60}');
INSERT INTO public.book_records VALUES (9, 'BAR', 3, 'supply', '{"item":"BAR","quantity":6,"unit":"t"}');
INSERT INTO public.book_records VALUES (9, 'BAR', 4, 'supply', '{"item":"BAR","date":"2027-01-20","quantity":30,"unit":"t"}');
INSERT INTO public.book_records VALUES (11, 'N-1', 0, 'slabs', '{"id":"N-1","weight":21.2}');
INSERT INTO public.books VALUES (1, 'order_book', 'main', 1, true, 11, 't', NULL, '2026-12-25 00:00:01.579679+00', 'local', NULL, '{"length_unit": "mm"}');
INSERT INTO public.books VALUES (3, 'request_book', 'main', 1, true, 5, NULL, NULL, '2026-12-25 00:00:01.660812+00', 'local', NULL, '{}');
INSERT INTO public.books VALUES (5, 'plant', 'main', 1, true, 9, 't', NULL, '2026-12-25 00:00:01.743353+00', 'local', NULL, '{}');
INSERT INTO public.books VALUES (2, 'inventory', 'main', 3, true, 4, 't', NULL, '2026-12-25 00:00:02.871092+00', 'local', NULL, '{"length_unit": "mm"}');
INSERT INTO public.books VALUES (4, 'supply_plan', 'main', 3, true, 6, NULL, NULL, '2026-12-25 00:00:03.27414+00', 'local', NULL, '{}');
INSERT INTO public.books VALUES (6, 'order_book', 'mill', 1, true, 3, 't', '{"about": "Made up"}', '2026-12-25 00:00:03.313263+00', 'local', NULL, '{}');
INSERT INTO public.books VALUES (7, 'inventory', 'mill', 1, true, 1, 'kg', NULL, '2026-12-25 00:00:03.361323+00', 'local', '{"columns": "Kolli:id,Last:weight", "weight_unit": "kg"}', '{}');
INSERT INTO public.books VALUES (8, 'plant', 'mill', 2, true, 5, 't', NULL, '2026-12-25 00:00:04.235867+00', 'local', NULL, '{"rules": {"frozen_periods": 1}}');
INSERT INTO public.books VALUES (9, 'supply_plan', 'mill', 3, true, 3, NULL, NULL, '2026-12-25 00:00:04.456918+00', 'local', NULL, '{"calendar": {"closed_weekdays": ["sun"]}, "plant_id": "mill", "handling_days": 1}');
INSERT INTO public.books VALUES (11, 'inventory', 'north', 1, true, 1, 't', NULL, '2026-12-25 00:00:05.551169+00', 'local', '{}', '{}');
INSERT INTO public.draws VALUES (1, 1, 'SL-2', 'SO-1', NULL, 18000, NULL, 0);
INSERT INTO public.draws VALUES (1, 1, 'SL-3', 'SO-4', NULL, 14000, NULL, 0);
INSERT INTO public.draws VALUES (1, 1, 'SL-3', 'SO-5', NULL, 9500.0, NULL, 1);
INSERT INTO public.draws VALUES (1, 1, 'SL-4', 'SO-7', NULL, 11000, NULL, 0);
INSERT INTO public.draws VALUES (2, 4, 'R-2', 'CRC-0.8', '2027-01-06', 25, NULL, 1);
INSERT INTO public.draws VALUES (2, 4, 'R-5', 'CRC-0.8', '2027-01-20', 45, NULL, 0);
INSERT INTO public.draws VALUES (2, 4, 'R-1', 'HRC-2.0', '2027-01-11', 100, NULL, 0);
INSERT INTO public.draws VALUES (2, 4, 'R-2', 'HRC-2.0', '2027-01-06', 60, NULL, 0);
INSERT INTO public.draws VALUES (3, 4, 'L-1', 'A', '2027-01-08', 12.5, NULL, 0);
INSERT INTO public.draws VALUES (6, 6, 'C10#1', 'SO-3', NULL, 10000, NULL, 0);
INSERT INTO public.draws VALUES (7, 6, 'B-1', 'SO-1', NULL, 20000, NULL, 0);
INSERT INTO public.draws VALUES (9, 9, 'M-2', 'BAR', '2027-01-05', 6, 't', 0);
INSERT INTO public.draws VALUES (9, 9, 'M-2', 'BAR', '2027-01-21', 15, 't', 1);
INSERT INTO public.draws VALUES (10, 9, 'M-3', 'BAR', '2027-01-15', 15, 't', 0);
INSERT INTO public.holds VALUES (1, 1, 'SL-2', false, '{"cuts": [{"item": "HDG-1250", "pieces": 3, "weight": 18, "slab_id": "SL-2", "customer": "Northern Roofing", "order_id": "SO-1"}], "slab": {"id": "SL-2", "meta": null, "grade": "S235JR", "weight": 18, "quality": {"surface": 2}, "width_max": 1300, "width_min": 1150, "properties": {"carbon": 0.12}}, "orders": [{"id": "SO-1", "due": "2027-01-15", "item": "HDG-1250", "meta": null, "grade": "S235JR", "route": "galvanized", "width": 1250, "weight": 30, "quality": {"surface": 2}, "customer": "Northern Roofing", "slab_ids": null, "piece_max": 6, "piece_min": 4, "weight_max": 31, "weight_min": 29}]}', 'held', NULL);
INSERT INTO public.holds VALUES (1, 1, 'SL-3', false, '{"cuts": [{"pieces": 1, "weight": 14, "slab_id": "SL-3", "customer": "Harbour Cranes", "order_id": "SO-4"}, {"pieces": 1, "weight": 9.5, "slab_id": "SL-3", "order_id": "SO-5"}], "slab": {"id": "SL-3", "meta": null, "grade": "S355J2", "weight": 24.6, "width_max": 1550, "width_min": 1400, "properties": {"carbon": 0.18}, "available_from": "2026-10-19"}, "orders": [{"id": "SO-4", "due": "2027-01-11", "meta": null, "grade": "S355J2", "route": "pickled", "specs": {"carbon": {"max": 0.2}}, "width": 1500, "weight": 14, "customer": "Harbour Cranes", "priority": 1.5, "slab_ids": null}, {"id": "SO-5", "due": "2027-01-17", "meta": null, "grade": "S355J2", "route": "black", "width": 1450, "weight": 9.5, "slab_ids": null}]}', 'held', NULL);
INSERT INTO public.holds VALUES (1, 1, 'SL-4', false, '{"cuts": [{"pieces": 1, "weight": 11, "slab_id": "SL-4", "order_id": "SO-7"}], "slab": {"id": "SL-4", "meta": null, "grade": "DC01", "weight": 13.4, "width_max": 1050, "width_min": 900, "properties": {"carbon": 0.06}}, "orders": [{"id": "SO-7", "due": "2027-01-19", "meta": null, "grade": "DC01", "route": "annealed", "width": 1000, "weight": 11, "slab_ids": null}]}', 'held', NULL);
INSERT INTO public.holds VALUES (1, 2, 'SL-4', true, '{"cuts": [{"pieces": 1, "weight": 11, "slab_id": "SL-4", "order_id": "SO-7"}], "slab": {"id": "SL-4", "meta": null, "grade": "DC01", "weight": 13.4, "width_max": 1050, "width_min": 900, "properties": {"carbon": 0.06}}, "orders": [{"id": "SO-7", "due": "2027-01-19", "meta": null, "grade": "DC01", "route": "annealed", "width": 1000, "weight": 11, "slab_ids": null}]}', 'held', NULL);
INSERT INTO public.holds VALUES (1, 1, 'SL-1', false, '{"cuts": [{"pieces": 1, "weight": 12.5, "slab_id": "SL-1", "order_id": "SO-2"}], "slab": {"id": "SL-1", "meta": null, "grade": "S275JR", "weight": 21.2, "quality": {"surface": 3}, "width_max": 1250, "width_min": 1100, "properties": {"carbon": 0.16}}, "orders": [{"id": "SO-2", "due": "2027-01-14", "meta": null, "grade": "S275JR", "route": "pickled", "width": 1200, "weight": 12.5, "slab_ids": null}]}', 'released', NULL);
INSERT INTO public.holds VALUES (1, 2, 'SL-1', true, '{"cuts": [{"pieces": 1, "weight": 12.5, "slab_id": "SL-1", "order_id": "SO-2"}], "slab": {"id": "SL-1", "meta": null, "grade": "S275JR", "weight": 21.2, "quality": {"surface": 3}, "width_max": 1250, "width_min": 1100, "properties": {"carbon": 0.16}}, "orders": [{"id": "SO-2", "due": "2027-01-14", "meta": null, "grade": "S275JR", "route": "pickled", "width": 1200, "weight": 12.5, "slab_ids": null}]}', 'released', NULL);
INSERT INTO public.holds VALUES (1, 2, 'SL-2', true, '{"cuts": [{"item": "HDG-1250", "pieces": 3, "weight": 18, "slab_id": "SL-2", "customer": "Northern Roofing", "order_id": "SO-1"}], "slab": {"id": "SL-2", "meta": null, "grade": "S235JR", "weight": 18, "quality": {"surface": 2}, "width_max": 1300, "width_min": 1150, "properties": {"carbon": 0.12}}, "orders": [{"id": "SO-1", "due": "2027-01-15", "item": "HDG-1250", "meta": null, "grade": "S235JR", "route": "galvanized", "width": 1250, "weight": 30, "quality": {"surface": 2}, "customer": "Northern Roofing", "slab_ids": null, "piece_max": 6, "piece_min": 4, "weight_max": 31, "weight_min": 29}]}', 'fulfilled', NULL);
INSERT INTO public.holds VALUES (1, 2, 'SL-3', true, '{"cuts": [{"pieces": 1, "weight": 14, "slab_id": "SL-3", "customer": "Harbour Cranes", "order_id": "SO-4"}, {"pieces": 1, "weight": 9.5, "slab_id": "SL-3", "order_id": "SO-5"}], "slab": {"id": "SL-3", "meta": null, "grade": "S355J2", "weight": 24.6, "width_max": 1550, "width_min": 1400, "properties": {"carbon": 0.18}, "available_from": "2026-10-19"}, "orders": [{"id": "SO-4", "due": "2027-01-11", "meta": null, "grade": "S355J2", "route": "pickled", "specs": {"carbon": {"max": 0.2}}, "width": 1500, "weight": 14, "customer": "Harbour Cranes", "priority": 1.5, "slab_ids": null}, {"id": "SO-5", "due": "2027-01-17", "meta": null, "grade": "S355J2", "route": "black", "width": 1450, "weight": 9.5, "slab_ids": null}]}', 'held', '[{"ids": ["SL-3"], "code": "unknown_slab", "message": "there is no slab SL-3"}]');
INSERT INTO public.holds VALUES (2, 3, 'R-1', true, '{"date": "2027-01-11", "request": {"id": "R-1", "due": "2027-01-05", "lines": [{"item": "HRC-2.0", "quantity": 100}], "profit": 9000, "customer": "Customer A", "max_days_late": 10, "late_penalty_per_day": 150}}', 'held', NULL);
INSERT INTO public.holds VALUES (2, 3, 'R-2', true, '{"date": "2027-01-06", "request": {"id": "R-2", "due": "2027-01-06", "lines": [{"item": "HRC-2.0", "quantity": 60}, {"item": "CRC-0.8", "quantity": 25}], "profit": 7000, "customer": "Customer B", "max_days_late": 2}}', 'held', NULL);
INSERT INTO public.holds VALUES (2, 3, 'R-5', true, '{"date": "2027-01-20", "request": {"id": "R-5", "due": "2027-01-20", "lines": [{"item": "CRC-0.8", "quantity": 45}], "profit": 2500, "customer": "Customer B", "required": true}}', 'held', NULL);
INSERT INTO public.holds VALUES (2, 4, 'R-1', true, '{"date": "2027-01-11", "request": {"id": "R-1", "due": "2027-01-05", "lines": [{"item": "HRC-2.0", "quantity": 100}], "profit": 9000, "customer": "Customer A", "max_days_late": 10, "late_penalty_per_day": 150}}', 'held', NULL);
INSERT INTO public.holds VALUES (2, 4, 'R-2', true, '{"date": "2027-01-06", "request": {"id": "R-2", "due": "2027-01-06", "lines": [{"item": "HRC-2.0", "quantity": 60}, {"item": "CRC-0.8", "quantity": 25}], "profit": 7000, "customer": "Customer B", "max_days_late": 2}}', 'held', NULL);
INSERT INTO public.holds VALUES (2, 4, 'R-5', true, '{"date": "2027-01-20", "request": {"id": "R-5", "due": "2027-01-20", "lines": [{"item": "CRC-0.8", "quantity": 45}], "profit": 2500, "customer": "Customer B", "required": true}}', 'held', NULL);
INSERT INTO public.holds VALUES (3, 4, 'L-1', true, '{"date": "2027-01-08", "request": {"id": "L-1", "due": "2027-01-08", "lines": [{"item": "A", "quantity": 12.5}]}, "first_date": "2027-01-05"}', 'held', NULL);
INSERT INTO public.holds VALUES (4, 4, 'L-2', true, '{"date": "2027-01-05", "request": {"id": "L-2", "due": "2027-01-05", "lines": [{"item": "A", "quantity": 10}]}}', 'released', NULL);
INSERT INTO public.holds VALUES (5, 4, 'L-3', true, '{"date": "2027-01-05", "request": {"id": "L-3", "due": "2027-01-05", "lines": [{"item": "A", "quantity": 10}]}}', 'fulfilled', NULL);
INSERT INTO public.holds VALUES (6, 6, 'C10#1', false, '{"cast": {"id": "C10", "meta": null, "grade": "S460", "weight": 10, "use_cost": 1}, "cuts": [{"item": "COIL", "pieces": 1, "weight": 10, "slab_id": "C10#1", "order_id": "SO-3"}], "orders": [{"id": "SO-3", "due": "2027-01-14", "item": "COIL", "meta": null, "grade": "S460", "weight": 10, "slab_ids": null, "piece_max": 10, "piece_min": 10}]}', 'held', NULL);
INSERT INTO public.holds VALUES (7, 6, 'B-1', false, '{"cuts": [{"item": "COIL", "pieces": 2, "weight": 20, "slab_id": "B-1", "order_id": "SO-1"}], "slab": {"id": "B-1", "meta": null, "grade": "S235", "weight": 20}, "orders": [{"id": "SO-1", "due": "2027-01-07", "item": "COIL", "meta": null, "grade": "S235", "weight": 80, "slab_ids": null, "piece_max": 10, "piece_min": 10}]}', 'held', NULL);
INSERT INTO public.holds VALUES (7, 7, 'B-1', true, '{"cuts": [{"item": "COIL", "pieces": 2, "weight": 20, "slab_id": "B-1", "order_id": "SO-1"}], "slab": {"id": "B-1", "meta": null, "grade": "S235", "weight": 20}, "orders": [{"id": "SO-1", "due": "2027-01-07", "item": "COIL", "meta": null, "grade": "S235", "weight": 80, "slab_ids": null, "piece_max": 10, "piece_min": 10}]}', 'held', NULL);
INSERT INTO public.holds VALUES (7, 8, 'COIL/L/W2', false, '{"lot": {"end": "2027-01-14", "item_id": "COIL", "line_id": "L", "lot_size": 50, "quantity": 50, "period_id": "W2"}}', 'held', NULL);
INSERT INTO public.holds VALUES (7, 8, 'COIL/L/W1', false, '{"lot": {"end": "2027-01-07", "item_id": "COIL", "line_id": "L", "lot_size": 60, "quantity": 60, "period_id": "W1"}, "fulfilled_in": 2}', 'fulfilled', NULL);
INSERT INTO public.holds VALUES (8, 9, 'M-1', true, '{"date": "2027-01-15", "made": [{"lot": {"end": "2027-01-14", "item_id": "COIL", "line_id": "L", "period_id": "W2"}, "date": "2027-01-15", "quantity": 16}], "make": true, "units": {"COIL": "t"}, "request": {"id": "M-1", "due": "2027-01-15", "lines": [{"item": "COIL", "quantity": 16}]}}', 'held', NULL);
INSERT INTO public.holds VALUES (8, 8, 'COIL/L/W2@M-1', false, '{"lot": {"end": "2027-01-14", "unit": "t", "hours": 9, "item_id": "COIL", "line_id": "L", "lot_size": 16, "quantity": 16, "period_id": "W2", "request_id": "M-1"}}', 'held', NULL);
INSERT INTO public.holds VALUES (10, 9, 'M-3', true, '{"date": "2027-01-15", "units": {"BAR": "t"}, "dropped": true, "request": {"id": "M-3", "due": "2027-01-15", "lines": [{"item": "BAR", "quantity": 15}], "max_days_late": 0}}', 'held', '[{"ids": ["M-3", "BAR"], "code": "short", "message": "M-3 lacks 15 t of BAR on 2027-01-15"}, {"ids": ["M-3"], "code": "dropped", "message": "M-3 was dropped by a re-promise; amend or release it, or add supply"}]');
INSERT INTO public.holds VALUES (9, 9, 'M-2', true, '{"date": "2027-01-21", "units": {"BAR": "t"}, "profit": 1, "request": {"id": "M-2", "due": "2027-01-05", "lines": [{"item": "BAR", "quantity": 25}], "customer": "Müller & Söhne", "max_deliveries": 2}, "shipped": [{"date": "2027-01-05", "quantities": {"BAR": 4}}], "shipments": [{"id": "DN-1", "quantities": {"BAR": 4}}], "deliveries": [{"date": "2027-01-05", "lines": [{"item": "BAR", "unit": "t", "quantity": 6}]}, {"date": "2027-01-21", "lines": [{"item": "BAR", "unit": "t", "quantity": 15}]}], "first_date": "2027-01-05", "outstanding": {"BAR": 21}}', 'held', NULL);
INSERT INTO public.jobs VALUES ('1e225fbe-0ac4-4482-bb69-ab4342129ae1', 2, 'matching', 'auto', 10, '{"inventory": {"id": "main", "version": 1}, "order_book": {"id": "main", "version": 1}}', '[]', 'local', NULL, NULL, 'succeeded', 1, 0, false, '2026-12-25 00:00:01.785114+00', '2026-12-25 00:00:02.485179+00', '2026-12-25 00:00:02.664759+00', '{"gap": 0, "bound": 59.8, "seconds": 0.168, "objective": 59.8}', NULL, '[{"gap": 0, "bound": 59.8, "seconds": 0.152, "objective": 59.8}, {"gap": 0, "bound": 59.8, "seconds": 0.168, "objective": 59.8}]', '{"options":{"max_plans":2,"threads":1},"orders":[{"id":"SO-1","weight":30,"grade":"S235JR","quality":{"surface":2},"width":1250,"route":"galvanized","weight_min":29,"weight_max":31,"piece_min":4,"piece_max":6,"due":"2027-01-15","customer":"Northern Roofing","item":"HDG-1250"},{"id":"SO-2","weight":12.5,"grade":"S275JR","width":1200,"route":"pickled","due":"2027-01-14"},{"id":"SO-3","weight":8,"grade":"S235JR","width":1100,"route":"black","due":"2027-01-15"},{"id":"SO-4","weight":14,"grade":"S355J2","width":1500,"route":"pickled","priority":1.5,"due":"2027-01-11","customer":"Harbour Cranes","specs":{"carbon":{"max":0.2}}},{"id":"SO-5","weight":9.5,"grade":"S355J2","width":1450,"route":"black","due":"2027-01-17"},{"id":"SO-6","weight":7,"grade":"S355J2","width":1500,"route":"galvanized","due":"2027-01-18"},{"id":"SO-7","weight":11,"grade":"DC01","width":1000,"route":"annealed","due":"2027-01-19"},{"id":"SO-8","weight":6,"grade":"DC01","width":1070,"route":"annealed","due":"2027-01-20"},{"id":"SO-9","weight":5,"grade":"DD11","width":900,"route":"pickled","due":"2027-01-21"},{"id":"SO-10","weight":10,"grade":"X70M","width":1500,"route":"black","due":"2027-01-22"},{"id":"SO-11","weight":12,"grade":"P265GH","width":1400,"route":"black","due":"2027-01-08"}],"slabs":[{"id":"SL-1","weight":21.2,"grade":"S275JR","quality":{"surface":3},"width_min":1100,"width_max":1250,"properties":{"carbon":0.16}},{"id":"SL-2","weight":18,"grade":"S235JR","quality":{"surface":2},"width_min":1150,"width_max":1300,"properties":{"carbon":0.12}},{"id":"SL-3","weight":24.6,"grade":"S355J2","width_min":1400,"width_max":1550,"available_from":"2026-10-19","properties":{"carbon":0.18}},{"id":"SL-4","weight":13.4,"grade":"DC01","width_min":900,"width_max":1050,"properties":{"carbon":0.06}},{"id":"SL-5","weight":16,"grade":"DD11","width_min":850,"width_max":1000,"properties":{"carbon":0.08}},{"id":"SL-6","weight":12.4,"grade":"P265GH","width_min":1300,"width_max":1450,"available_from":"2027-01-10","properties":{"carbon":0.14}}],"today":"2026-12-25","weight_unit":"t","length_unit":"mm"}', '{"kind":"matching","method":"auto","status":"optimal","stopped_by":"proof","objective":59.8,"bound":59.8,"gap":0,"seconds":0.168,"recommended":1,"front_complete":true,"warnings":[],"conflicts":[],"plans":[{"objective":18,"found_by":["greedy","trade-off"],"applied_weight":18,"applied_value":18,"waste":0,"remnant":0,"slab_cost":0,"change_cost":0,"assignments":[{"slab_id":"SL-2","order_id":"SO-1","pieces":3,"weight":18,"customer":"Northern Roofing","item":"HDG-1250"}]},{"objective":59.8,"found_by":["greedy"],"applied_weight":65,"applied_value":72,"waste":12.2,"remnant":0,"slab_cost":0,"change_cost":0,"assignments":[{"slab_id":"SL-1","order_id":"SO-2","pieces":1,"weight":12.5},{"slab_id":"SL-2","order_id":"SO-1","pieces":3,"weight":18,"customer":"Northern Roofing","item":"HDG-1250"},{"slab_id":"SL-3","order_id":"SO-4","pieces":1,"weight":14,"customer":"Harbour Cranes"},{"slab_id":"SL-3","order_id":"SO-5","pieces":1,"weight":9.5},{"slab_id":"SL-4","order_id":"SO-7","pieces":1,"weight":11}]}],"matched_on":["grade","quality","width","specs","available_from"],"matched_on_note":null}', NULL, NULL, NULL, NULL, '[]', NULL, '{"options":{"threads":1,"max_plans":2},"order_book_id":"main","inventory_id":"main"}');
INSERT INTO public.jobs VALUES ('32eb15e1-4ae3-4d1e-b8b8-ba86d4543272', 3, 'promising', 'auto', 10, '{"supply_plan": {"id": "main", "version": 1}, "request_book": {"id": "main", "version": 1}}', '[]', 'local', NULL, NULL, 'succeeded', 1, 0, false, '2026-12-25 00:00:02.899938+00', '2026-12-25 00:00:02.933924+00', '2026-12-25 00:00:03.001076+00', '{"gap": 0, "bound": 17600, "seconds": 0.053, "objective": 17600}', NULL, '[{"gap": 0, "bound": 17600, "seconds": 0.053, "objective": 17600}]', '{"options":{"max_plans":2,"threads":1},"today":"2027-01-04","supply":[{"item":"HRC-2.0","quantity":120},{"item":"HRC-2.0","date":"2027-01-11","quantity":80},{"item":"CRC-0.8","quantity":40},{"item":"CRC-0.8","date":"2027-01-18","quantity":60}],"commitments":[{"item":"HRC-2.0","date":"2027-01-06","quantity":30}],"requests":[{"id":"R-1","due":"2027-01-05","profit":9000,"late_penalty_per_day":150,"max_days_late":10,"lines":[{"item":"HRC-2.0","quantity":100}],"customer":"Customer A"},{"id":"R-2","due":"2027-01-06","profit":7000,"max_days_late":2,"lines":[{"item":"HRC-2.0","quantity":60},{"item":"CRC-0.8","quantity":25}],"customer":"Customer B"},{"id":"R-3","due":"2027-01-07","profit":4000,"max_days_late":0,"lines":[{"item":"HRC-2.0","quantity":50}],"customer":"Customer C"},{"id":"R-4","due":"2027-01-08","profit_by_days_late":[5000,4800,4200],"lines":[{"item":"CRC-0.8","quantity":70}],"customer":"Customer A"},{"id":"R-5","due":"2027-01-20","profit":2500,"required":true,"lines":[{"item":"CRC-0.8","quantity":45}],"customer":"Customer B"}]}', '{"kind":"promising","method":"auto","status":"optimal","stopped_by":"proof","objective":17600,"bound":17600,"gap":0,"seconds":0.053,"recommended":0,"front_complete":true,"warnings":[],"conflicts":[],"plans":[{"objective":17600,"found_by":["lp","core-search"],"promises":[{"request_id":"R-1","date":"2027-01-11","days_late":6,"profit":8100,"waits_for":["HRC-2.0"],"message":"It waits for HRC-2.0.","customer":"Customer A"},{"request_id":"R-2","date":"2027-01-06","days_late":0,"profit":7000,"waits_for":[],"message":null,"customer":"Customer B"},{"request_id":"R-5","date":"2027-01-20","days_late":0,"profit":2500,"waits_for":[],"message":null,"customer":"Customer B"}],"declined":[{"request_id":"R-3","reason":"stock_taken","message":"The stock of HRC-2.0 went to R-2 and R-1. HRC-2.0 is short by 40.","short":[{"item":"HRC-2.0","quantity":40,"until":null}],"earliest_date":null,"taken_by":["R-2","R-1"],"customer":"Customer C"},{"request_id":"R-4","reason":"too_late","message":"CRC-0.8 is short by 30 until 2027-01-18, which is after its last allowed date, 2027-01-10.","short":[{"item":"CRC-0.8","quantity":30,"until":"2027-01-18"}],"earliest_date":null,"taken_by":[],"customer":"Customer A"}],"change_cost":0}]}', NULL, NULL, NULL, NULL, '[]', NULL, '{"options":{"threads":1,"max_plans":2},"request_book_id":"main","supply_plan_id":"main","today":"2027-01-04"}');
INSERT INTO public.jobs VALUES ('594aa0ea-583a-4572-86f8-369b2f63c631', 5, 'mill', 'sequential', 10, '{"plant": {"id": "mill", "version": 1}, "inventory": {"id": "mill", "version": 1}, "order_book": {"id": "mill", "version": 1}}', '[]', 'local', NULL, NULL, 'succeeded', 1, 0, false, '2026-12-25 00:00:03.715016+00', '2026-12-25 00:00:03.746244+00', '2026-12-25 00:00:03.850125+00', '{"gap": null, "bound": null, "seconds": 0.091, "objective": 44003}', NULL, '[{"gap": null, "bound": null, "seconds": 0.091, "objective": 44003}]', '{"options":{"method":"sequential","threads":1},"orders":[{"id":"SO-1","weight":80,"grade":"S235","piece_min":10,"piece_max":10,"due":"2027-01-07","item":"COIL"},{"id":"SO-2","weight":50,"grade":"S355","piece_min":10,"piece_max":10,"due":"2027-01-14","item":"COIL"},{"id":"SO-3","weight":10,"grade":"S460","piece_min":10,"piece_max":10,"due":"2027-01-14","item":"COIL"}],"slabs":[{"id":"B-1","weight":20,"grade":"S235"}],"casts":[{"id":"C10","weight":10,"grade":"S460","use_cost":1}],"baseline":{"assignments":[{"slab_id":"B-1","order_id":"SO-1","pieces":2,"weight":20},{"slab_id":"C10#1","order_id":"SO-3","pieces":1,"weight":10}],"lots":[{"item_id":"COIL","line_id":"L","period_id":"W1","quantity":60},{"item_id":"COIL","line_id":"L","period_id":"W2","quantity":50}]},"today":"2027-01-04","weight_unit":"t","plant":{"periods":[{"id":"W1","end":"2027-01-07"},{"id":"W2","end":"2027-01-14"},{"id":"W3","end":"2027-01-21"}],"items":[{"id":"COIL","demand":[0,0,0],"setup_cost":1,"setup_time":1,"unit_time":0.5,"holding_cost":1,"unit_cost":400,"backlog_cost":30}],"lines":[{"id":"L","capacity":40,"overtime_cost":100,"max_overtime":0}],"rules":{"split_lots":true,"firm_lots":[]},"weight_unit":"t"}}', '{"kind":"mill","method":"sequential","status":"feasible","stopped_by":"method","objective":44003,"bound":null,"gap":null,"seconds":0.091,"recommended":0,"front_complete":false,"warnings":[],"conflicts":[],"plans":[{"objective":44003,"found_by":["sequential"],"matching":{"objective":29,"found_by":["baseline"],"applied_weight":30,"applied_value":30,"waste":0,"remnant":0,"slab_cost":1,"change_cost":0,"assignments":[{"slab_id":"B-1","order_id":"SO-1","pieces":2,"weight":20,"item":"COIL"},{"slab_id":"C10#1","order_id":"SO-3","pieces":1,"weight":10,"item":"COIL"}]},"scheduling":{"objective":44002,"found_by":["baseline"],"schedule_cost":44002,"overtime_cost":0,"choices":[{"item_id":"COIL","schedule_id":null,"production":[60,50,0],"cost":44002,"workload":[31,26,0]}],"periods":[{"id":"W1","workload":31,"overtime":0},{"id":"W2","workload":26,"overtime":0},{"id":"W3","workload":0,"overtime":0}],"lots":[{"item_id":"COIL","line_id":"L","period_id":"W1","quantity":60},{"item_id":"COIL","line_id":"L","period_id":"W2","quantity":50}],"hour_values":null},"orders":[{"order_id":"SO-1","from_stock":20,"to_make":60,"date":"2027-01-07","days_late":0,"period_id":"W1"},{"order_id":"SO-2","from_stock":0,"to_make":50,"date":"2027-01-14","days_late":0,"period_id":"W2"},{"order_id":"SO-3","from_stock":10,"to_make":0,"date":"2027-01-14","days_late":0,"period_id":"W2"}],"cost_without_surplus":56062}]}', NULL, 'Again', 'cc2ac64c-9c47-4e93-ad36-a56766773ba5', '{"plan": 0, "job_id": "cc2ac64c-9c47-4e93-ad36-a56766773ba5"}', '[]', '2026-12-25 00:00:03.513487+00', '{"options":{"method":"sequential","threads":1},"order_book_id":"mill","inventory_id":"mill","plant_id":"mill","today":"2027-01-04","casts":[{"id":"C10","weight":10,"grade":"S460","use_cost":1}]}');
INSERT INTO public.jobs VALUES ('b0a9e66a-9c27-413a-b78c-cd33520bf477', 1, 'scheduling', 'auto', 10, '{}', '[]', 'local', NULL, NULL, 'succeeded', 1, 0, false, '2026-12-25 00:00:01.763125+00', '2026-12-25 00:00:01.791486+00', '2026-12-25 00:00:02.456701+00', '{"gap": 0, "bound": 2316, "seconds": 0.657, "objective": 2316}', NULL, '[{"gap": 0.23163636, "bound": 2113, "seconds": 0.051, "objective": 2750}, {"gap": 0, "bound": 2316, "seconds": 0.189, "objective": 2316}, {"gap": 0, "bound": 2316, "seconds": 0.493, "objective": 2316}, {"gap": 0, "bound": 2316, "seconds": 0.657, "objective": 2316}]', '{"options":{"max_plans":2,"threads":1},"periods":[{"id":"Mon","capacity":16,"overtime_cost":80,"max_overtime":6},{"id":"Tue","capacity":16,"overtime_cost":80,"max_overtime":6},{"id":"Wed","capacity":16,"overtime_cost":80},{"id":"Thu","capacity":12,"overtime_cost":120}],"items":[{"id":"HRC-2.0","schedules":[{"id":"one-run","cost":400,"workload":[13,0,0,0]},{"id":"two-runs","cost":560,"workload":[7,0,7,0]},{"id":"daily","cost":900,"workload":[4,4,4,4]}]},{"id":"CRC-0.8","schedules":[{"id":"early","cost":350,"workload":[0,12,0,0]},{"id":"late","cost":300,"workload":[0,0,12,0]},{"id":"spread","cost":480,"workload":[0,5,4,5]}]},{"id":"GALV-1.2","demand":[40,60,30,50],"setup_cost":260,"setup_time":1,"unit_time":0.1,"holding_cost":2},{"id":"PLATE-10","demand":[0,20,0,25],"setup_cost":300,"setup_time":1.5,"unit_time":0.2,"holding_cost":3}],"rules":{"split_lots":true}}', '{"kind":"scheduling","method":"auto","status":"optimal","stopped_by":"proof","objective":2316,"bound":2316,"gap":0,"seconds":0.657,"recommended":1,"front_complete":true,"warnings":[],"conflicts":[],"plans":[{"objective":2968,"found_by":["cpsat"],"schedule_cost":2888,"overtime_cost":80,"choices":[{"item_id":"HRC-2.0","schedule_id":"daily","production":null,"cost":900,"workload":[4,4,4,4]},{"item_id":"CRC-0.8","schedule_id":"late","production":null,"cost":300,"workload":[0,0,12,0]},{"item_id":"GALV-1.2","schedule_id":null,"production":[40,119,0,21],"cost":956,"workload":[5,12.9,0,3.1]},{"item_id":"PLATE-10","schedule_id":null,"production":[28,0,0,17],"cost":732,"workload":[7.1,0,0,4.9]}],"periods":[{"id":"Mon","workload":16.1,"overtime":0.1},{"id":"Tue","workload":16.9,"overtime":0.9},{"id":"Wed","workload":16,"overtime":0},{"id":"Thu","workload":12,"overtime":0}],"lots":[{"item_id":"GALV-1.2","line_id":null,"period_id":"Mon","quantity":40},{"item_id":"GALV-1.2","line_id":null,"period_id":"Tue","quantity":119},{"item_id":"GALV-1.2","line_id":null,"period_id":"Thu","quantity":21},{"item_id":"PLATE-10","line_id":null,"period_id":"Mon","quantity":28},{"item_id":"PLATE-10","line_id":null,"period_id":"Thu","quantity":17}],"hour_values":[{"line_id":null,"period_id":"Thu","value":120},{"line_id":null,"period_id":"Tue","value":80},{"line_id":null,"period_id":"Mon","value":75}]},{"objective":2316,"found_by":["cpsat"],"schedule_cost":2156,"overtime_cost":160,"choices":[{"item_id":"HRC-2.0","schedule_id":"one-run","production":null,"cost":400,"workload":[13,0,0,0]},{"item_id":"CRC-0.8","schedule_id":"late","production":null,"cost":300,"workload":[0,0,12,0]},{"item_id":"GALV-1.2","schedule_id":null,"production":[40,91,0,49],"cost":844,"workload":[5,10.1,0,5.9]},{"item_id":"PLATE-10","schedule_id":null,"production":[0,22,0,23],"cost":612,"workload":[0,5.9,0,6.1]}],"periods":[{"id":"Mon","workload":18,"overtime":2},{"id":"Tue","workload":16,"overtime":0},{"id":"Wed","workload":12,"overtime":0},{"id":"Thu","workload":12,"overtime":0}],"lots":[{"item_id":"GALV-1.2","line_id":null,"period_id":"Mon","quantity":40},{"item_id":"GALV-1.2","line_id":null,"period_id":"Tue","quantity":91},{"item_id":"GALV-1.2","line_id":null,"period_id":"Thu","quantity":49},{"item_id":"PLATE-10","line_id":null,"period_id":"Tue","quantity":22},{"item_id":"PLATE-10","line_id":null,"period_id":"Thu","quantity":23}],"hour_values":[{"line_id":null,"period_id":"Mon","value":80},{"line_id":null,"period_id":"Thu","value":15}]}]}', NULL, NULL, NULL, NULL, '[]', NULL, NULL);
INSERT INTO public.jobs VALUES ('cc2ac64c-9c47-4e93-ad36-a56766773ba5', 4, 'mill', 'sequential', 10, '{"plant": {"id": "mill", "version": 1}, "inventory": {"id": "mill", "version": 1}, "order_book": {"id": "mill", "version": 1}}', '[]', 'local', NULL, NULL, 'succeeded', 1, 0, false, '2026-12-25 00:00:03.513487+00', '2026-12-25 00:00:03.577897+00', '2026-12-25 00:00:03.697668+00', '{"gap": null, "bound": null, "seconds": 0.105, "objective": 44003}', NULL, '[{"gap": null, "bound": null, "seconds": 0.105, "objective": 44003}]', '{"options":{"method":"sequential","threads":1},"orders":[{"id":"SO-1","weight":80,"grade":"S235","piece_min":10,"piece_max":10,"due":"2027-01-07","item":"COIL"},{"id":"SO-2","weight":50,"grade":"S355","piece_min":10,"piece_max":10,"due":"2027-01-14","item":"COIL"},{"id":"SO-3","weight":10,"grade":"S460","piece_min":10,"piece_max":10,"due":"2027-01-14","item":"COIL"}],"slabs":[{"id":"B-1","weight":20,"grade":"S235"}],"casts":[{"id":"C10","weight":10,"grade":"S460","use_cost":1}],"today":"2027-01-04","weight_unit":"t","plant":{"periods":[{"id":"W1","end":"2027-01-07"},{"id":"W2","end":"2027-01-14"},{"id":"W3","end":"2027-01-21"}],"items":[{"id":"COIL","demand":[0,0,0],"setup_cost":1,"setup_time":1,"unit_time":0.5,"holding_cost":1,"unit_cost":400,"backlog_cost":30}],"lines":[{"id":"L","capacity":40,"overtime_cost":100,"max_overtime":0}],"rules":{"split_lots":true,"firm_lots":[]},"weight_unit":"t"}}', '{"kind":"mill","method":"sequential","status":"feasible","stopped_by":"method","objective":44003,"bound":null,"gap":null,"seconds":0.105,"recommended":0,"front_complete":false,"warnings":[],"conflicts":[],"plans":[{"objective":44003,"found_by":["sequential"],"matching":{"objective":29,"found_by":["greedy"],"applied_weight":30,"applied_value":30,"waste":0,"remnant":0,"slab_cost":1,"change_cost":0,"assignments":[{"slab_id":"B-1","order_id":"SO-1","pieces":2,"weight":20,"item":"COIL"},{"slab_id":"C10#1","order_id":"SO-3","pieces":1,"weight":10,"item":"COIL"}]},"scheduling":{"objective":44002,"found_by":["lagrangian"],"schedule_cost":44002,"overtime_cost":0,"choices":[{"item_id":"COIL","schedule_id":null,"production":[60,50,0],"cost":44002,"workload":[31,26,0]}],"periods":[{"id":"W1","workload":31,"overtime":0},{"id":"W2","workload":26,"overtime":0},{"id":"W3","workload":0,"overtime":0}],"lots":[{"item_id":"COIL","line_id":"L","period_id":"W1","quantity":60},{"item_id":"COIL","line_id":"L","period_id":"W2","quantity":50}],"hour_values":[]},"orders":[{"order_id":"SO-1","from_stock":20,"to_make":60,"date":"2027-01-07","days_late":0,"period_id":"W1"},{"order_id":"SO-2","from_stock":0,"to_make":50,"date":"2027-01-14","days_late":0,"period_id":"W2"},{"order_id":"SO-3","from_stock":10,"to_make":0,"date":"2027-01-14","days_late":0,"period_id":"W2"}],"cost_without_surplus":56062}]}', NULL, NULL, NULL, NULL, '[]', NULL, '{"options":{"method":"sequential","threads":1},"order_book_id":"mill","inventory_id":"mill","plant_id":"mill","today":"2027-01-04","casts":[{"id":"C10","weight":10,"grade":"S460","use_cost":1}]}');
INSERT INTO public.jobs VALUES ('2d847b3a-5ea0-45a6-b1f0-99368d6c24da', 7, 'promising', 'auto', 10, '{"supply_plan": {"id": "mill", "version": 3}}', '[{"ids": ["M-1"], "code": "made_to_order", "message": "The re-promise leaves M-1 unchanged, because their dates follow from their own lots. To change one, amend it with `make`."}]', 'local', NULL, NULL, 'succeeded', 1, 0, false, '2026-12-25 00:00:04.486631+00', '2026-12-25 00:00:04.512925+00', '2026-12-25 00:00:04.559277+00', '{"gap": 0, "bound": 0.84, "seconds": 0.038, "objective": 0.84}', NULL, '[{"gap": 0, "bound": 0.84, "seconds": 0.038, "objective": 0.84}]', '{"options":{"max_plans":2,"threads":1},"today":"2027-01-04","supply":[{"item":"COIL","quantity":60,"unit":"t"},{"item":"BAR","quantity":6,"unit":"t"},{"item":"BAR","date":"2027-01-20","quantity":30,"unit":"t"},{"meta":{"plant_id":"mill"},"item":"COIL","date":"2027-01-14","quantity":50,"unit":"t"}],"commitments":[{"meta":{"plant_id":"mill"},"item":"COIL","date":"2027-01-07","quantity":60,"unit":"t"},{"meta":{"plant_id":"mill"},"item":"COIL","date":"2027-01-15","quantity":50,"unit":"t"}],"requests":[{"id":"M-2","due":"2027-01-05","profit":0.84,"late_penalty_per_day":0,"lines":[{"item":"BAR","quantity":21,"unit":"t"}],"customer":"M\303\274ller & S\303\266hne","max_deliveries":2,"min_delivery":0},{"id":"M-3","due":"2027-01-15","max_days_late":0,"lines":[{"item":"BAR","quantity":15,"unit":"t"}]}],"calendar":{"closed_weekdays":["sun"]},"handling_days":1,"baseline":{"promises":[{"request_id":"M-2","date":"2027-01-15","deliveries":[{"date":"2027-01-05","lines":[{"item":"BAR","quantity":6,"unit":"t"}]},{"date":"2027-01-15","lines":[{"item":"BAR","quantity":15,"unit":"t"}]}]},{"request_id":"M-3","date":"2027-01-15"}]},"fewest_changes":true}', '{"kind":"promising","method":"auto","status":"optimal","stopped_by":"proof","objective":0.84,"bound":0.84,"gap":0,"seconds":0.038,"recommended":0,"front_complete":true,"warnings":[],"conflicts":[],"plans":[{"objective":0.84,"found_by":["baseline","greedy"],"promises":[{"request_id":"M-2","date":"2027-01-21","days_late":16,"profit":0.84,"waits_for":["BAR"],"message":"Its last delivery waits for BAR.","customer":"M\303\274ller & S\303\266hne","deliveries":[{"date":"2027-01-05","lines":[{"item":"BAR","quantity":6,"unit":"t"}]},{"date":"2027-01-21","lines":[{"item":"BAR","quantity":15,"unit":"t"}]}]}],"declined":[{"request_id":"M-3","reason":"too_late","message":"BAR is short by 9 t until 2027-01-21, which is after its last allowed date, 2027-01-15. Beside the other promises, it could ship on 2027-01-21.","short":[{"item":"BAR","quantity":9,"until":"2027-01-21","unit":"t"}],"earliest_date":"2027-01-21","taken_by":[]}],"change_cost":0,"moves":[{"request_id":"M-2","customer":"M\303\274ller & S\303\266hne","from_date":"2027-01-15","to_date":"2027-01-21","kept":false,"reason":"supply_short","message":"It needs 21 t of BAR by 2027-01-15, but only 6 t is available."},{"request_id":"M-3","from_date":"2027-01-15","to_date":null,"kept":false,"reason":"supply_short","message":"It needs 15 t of BAR by 2027-01-15, but only 6 t is available."}]}],"broken_bound":2}', '{"M-2": "9:bQzA74tus0fu2WcJ", "M-3": "10:dVgNPruwKdGRhywr"}', NULL, NULL, NULL, '[]', NULL, '{"today":"2027-01-04","options":{"max_plans":2,"threads":1}}');
INSERT INTO public.jobs VALUES ('dcdf180c-2dce-468f-ac04-eb0a220fe027', 6, 'mill', 'sequential', 10, '{"plant": {"id": "mill", "version": 1}, "inventory": {"id": "mill", "version": 1}, "order_book": {"id": "mill", "version": 1}}', '[]', 'local', NULL, NULL, 'succeeded', 1, 0, false, '2026-12-25 00:00:03.878262+00', '2026-12-25 00:00:03.908312+00', '2026-12-25 00:00:04.011654+00', '{"gap": null, "bound": null, "seconds": 0.091, "objective": 20002}', NULL, '[{"gap": null, "bound": null, "seconds": 0.091, "objective": 20002}]', '{"options":{"method":"sequential","threads":1},"orders":[{"id":"SO-2","weight":50,"grade":"S355","piece_min":10,"piece_max":10,"due":"2027-01-14","item":"COIL"},{"id":"SO-3","weight":10,"grade":"S460","piece_min":10,"piece_max":10,"due":"2027-01-14","item":"COIL"}],"slabs":[{"id":"B-1","weight":20,"grade":"S235"}],"casts":[{"id":"C10","weight":10,"grade":"S460","use_cost":1}],"baseline":{"assignments":[{"slab_id":"B-1","order_id":"SO-1","pieces":2,"weight":20},{"slab_id":"C10#1","order_id":"SO-3","pieces":1,"weight":10}],"lots":[{"item_id":"COIL","line_id":"L","period_id":"W1","quantity":60},{"item_id":"COIL","line_id":"L","period_id":"W2","quantity":50}]},"today":"2027-01-04","weight_unit":"t","plant":{"periods":[{"id":"W1","end":"2027-01-07"},{"id":"W2","end":"2027-01-14"},{"id":"W3","end":"2027-01-21"}],"items":[{"id":"COIL","demand":[0,0,0],"setup_cost":1,"setup_time":1,"unit_time":0.5,"holding_cost":1,"unit_cost":400,"backlog_cost":30}],"lines":[{"id":"L","capacity":40,"overtime_cost":100,"max_overtime":0}],"rules":{"split_lots":true,"firm_lots":[]},"weight_unit":"t"}}', '{"kind":"mill","method":"sequential","status":"feasible","stopped_by":"method","objective":20002,"bound":null,"gap":null,"seconds":0.091,"recommended":0,"front_complete":false,"warnings":[],"conflicts":[],"plans":[{"objective":20002,"found_by":["sequential"],"matching":{"objective":9,"found_by":["baseline"],"applied_weight":10,"applied_value":10,"waste":0,"remnant":0,"slab_cost":1,"change_cost":0,"assignments":[{"slab_id":"C10#1","order_id":"SO-3","pieces":1,"weight":10,"item":"COIL"}]},"scheduling":{"objective":20001,"found_by":["lagrangian"],"schedule_cost":20001,"overtime_cost":0,"choices":[{"item_id":"COIL","schedule_id":null,"production":[0,50,0],"cost":20001,"workload":[0,26,0]}],"periods":[{"id":"W1","workload":0,"overtime":0},{"id":"W2","workload":26,"overtime":0},{"id":"W3","workload":0,"overtime":0}],"lots":[{"item_id":"COIL","line_id":"L","period_id":"W2","quantity":50}],"hour_values":[]},"orders":[{"order_id":"SO-2","from_stock":0,"to_make":50,"date":"2027-01-14","days_late":0,"period_id":"W2"},{"order_id":"SO-3","from_stock":10,"to_make":0,"date":"2027-01-14","days_late":0,"period_id":"W2"}],"cost_without_surplus":24001}]}', NULL, 'What if SO-1 is cancelled', '594aa0ea-583a-4572-86f8-369b2f63c631', '{"plan": 0, "job_id": "594aa0ea-583a-4572-86f8-369b2f63c631"}', '["orders"]', '2026-12-25 00:00:03.513487+00', '{"options":{"method":"sequential","threads":1},"order_book_id":"mill","inventory_id":"mill","plant_id":"mill","today":"2027-01-04","casts":[{"id":"C10","weight":10,"grade":"S460","use_cost":1}]}');
INSERT INTO public.jobs VALUES ('65d4c24c-a881-46e9-af49-e62c1029dd06', 8, 'matching', 'auto', 10, '{}', '[]', 'local', NULL, NULL, 'failed', 2, 1, true, '2026-12-25 00:00:05.602328+00', '2026-12-25 00:00:05.689206+00', '2026-12-25 00:00:07.713701+00', '{"gap": null, "bound": null, "seconds": 0.0, "objective": null}', '{"code": "solver_crashed", "message": "Made up."}', '[]', '{"orders":[{"id":"007","weight":20.5}],"slabs":[{"id":"\303\234/1","weight":21.2}]}', NULL, NULL, NULL, NULL, NULL, '[]', NULL, NULL);
INSERT INTO public.jobs VALUES ('e456bc72-9514-4836-a9c1-1b6829f53f0c', 9, 'matching', 'auto', 10, '{}', '[]', 'local', NULL, NULL, 'cancelled', 0, 0, false, '2026-12-25 00:00:07.727171+00', NULL, '2026-12-25 00:00:07.7418+00', NULL, NULL, '[]', '{"orders":[{"id":"007","weight":20.5}],"slabs":[{"id":"\303\234/1","weight":21.2}]}', NULL, NULL, NULL, NULL, NULL, '[]', NULL, NULL);
INSERT INTO public.jobs VALUES ('62eb773a-2cad-48eb-93b3-4ac1bda97c90', 10, 'matching', 'auto', 10, '{}', '[]', 'local', 'last', 'c6ac580f702638fea35b1de928c50f4d2611af382867308e74d461071c9eaef7', 'queued', 0, 0, false, '2026-12-25 00:00:07.752331+00', NULL, NULL, NULL, NULL, '[]', '{"orders":[{"id":"007","weight":20.5}],"slabs":[{"id":"\303\234/1","weight":21.2}]}', NULL, NULL, NULL, NULL, NULL, '[]', NULL, NULL);
INSERT INTO public.needs VALUES (6, 'COIL', 'SO-1', 6, '2027-01-07', 60000);
INSERT INTO public.needs VALUES (6, 'COIL', 'SO-2', 6, '2027-01-14', 50000);
INSERT INTO public.needs VALUES (7, 'COIL', 'SO-1', 6, '2027-01-07', 60000);
INSERT INTO public.needs VALUES (7, 'COIL', 'SO-2', 6, '2027-01-14', 50000);
INSERT INTO public.pending_files VALUES ('7aa28683-69ce-40a2-bd55-8fd76ecaf959', 'inventory', 'north.csv', 'id,weight\012N-1,21.2\012');
INSERT INTO public.pending_uploads VALUES ('48d0b9d1-7127-4418-ac29-8d391e91f7aa', 'local', NULL, '{}', 2, '2026-12-25 00:00:05.535533+00', '/books/inventory?id=north&upload=48d0b9d1-7127-4418-ac29-8d391e91f7aa', '{"id":"north","version":1,"size":1,"weight_unit":"t","updated_at":"2026-12-25T00:00:05.551169Z","updated_by":"local","import_settings":{"columns":null,"decimal":null,"dates":null,"encoding":null,"sheet":null,"weight_unit":null},"created":true,"dry_run":false,"changes":{"added":1,"changed":0,"removed":0,"unchanged":0,"added_ids":["N-1"],"changed_ids":[],"removed_ids":[],"changed_fields":{}},"columns":[{"sheet":null,"header":"id","field":"id","first_values":["N-1"],"question":null},{"sheet":null,"header":"weight","field":"weight","first_values":["21.2"],"question":null}],"skipped":[],"skipped_count":0,"records":null,"shipped":[],"fulfilled":[],"at_risk":[],"warnings":[]}');
INSERT INTO public.pending_uploads VALUES ('7aa28683-69ce-40a2-bd55-8fd76ecaf959', 'local', 'matching', '{"order_book_id": "main", "inventory.id": "north"}', 1, '2026-12-25 00:00:05.580861+00', NULL, NULL);
INSERT INTO public.procrastinate_events VALUES (19, 10, 'deferred', '2026-12-25 00:00:07.727171+00');
INSERT INTO public.procrastinate_events VALUES (20, 11, 'deferred', '2026-12-25 00:00:07.752331+00');
INSERT INTO public.procrastinate_jobs VALUES (9, 'webhook-b4a0ffc973f9a5fc', 'webhook', 'webhook-b4a0ffc973f9a5fc 892 65d4c24c-a881-46e9-af49-e62c1029dd06', '{"id": "msg_9f17e64c216e479abfc5cefea93c26e7", "body": "{\"type\":\"job.finished\",\"timestamp\":\"2026-12-25T00:00:07.713701Z\",\"data\":{\"id\":\"65d4c24c-a881-46e9-af49-e62c1029dd06\",\"kind\":\"matching\",\"status\":\"failed\",\"name\":null}}", "stored_at": 1798156807.710336}', 'doing', '2026-12-25 00:00:07.710336+00', 0, NULL, 0, false, NULL);
INSERT INTO public.procrastinate_jobs VALUES (10, 'jobs', 'solve', NULL, '{"job_id": "e456bc72-9514-4836-a9c1-1b6829f53f0c"}', 'todo', NULL, 0, NULL, 0, false, NULL);
INSERT INTO public.procrastinate_jobs VALUES (11, 'jobs', 'solve', NULL, '{"job_id": "62eb773a-2cad-48eb-93b3-4ac1bda97c90"}', 'todo', NULL, 0, NULL, 0, false, NULL);
INSERT INTO public.reservation_events VALUES (1, 1, 'accepted', '["SL-1", "SL-2", "SL-3", "SL-4"]', NULL, 'local', '2026-12-25 00:00:02.770665+00');
INSERT INTO public.reservation_events VALUES (2, 1, 'released', '["SL-1"]', NULL, 'local', '2026-12-25 00:00:02.810369+00');
INSERT INTO public.reservation_events VALUES (3, 1, 'fulfilled', '["SL-2"]', 'by version 2 of the inventory ''main''', 'local', '2026-12-25 00:00:02.843055+00');
INSERT INTO public.reservation_events VALUES (4, 2, 'accepted', '["R-1", "R-2", "R-5"]', NULL, 'local', '2026-12-25 00:00:03.085731+00');
INSERT INTO public.reservation_events VALUES (5, 3, 'reserved', '["L-1"]', NULL, 'local', '2026-12-25 00:00:03.145487+00');
INSERT INTO public.reservation_events VALUES (6, 4, 'reserved', '["L-2"]', NULL, 'local', '2026-12-25 00:00:03.172757+00');
INSERT INTO public.reservation_events VALUES (7, 5, 'reserved', '["L-3"]', NULL, 'local', '2026-12-25 00:00:03.197557+00');
INSERT INTO public.reservation_events VALUES (8, 3, 'amended', '["L-1"]', 'from 2027-01-05 to 2027-01-08, and from 10 of A to 12.5 of A', 'local', '2026-12-25 00:00:03.227357+00');
INSERT INTO public.reservation_events VALUES (9, 4, 'released', '["L-2"]', NULL, 'local', '2026-12-25 00:00:03.251243+00');
INSERT INTO public.reservation_events VALUES (10, 5, 'fulfilled', '["L-3"]', 'by version 3 of the supply plan ''main''', 'local', '2026-12-25 00:00:03.279716+00');
INSERT INTO public.reservation_events VALUES (11, 6, 'accepted', '["C10#1"]', NULL, 'local', '2026-12-25 00:00:04.083256+00');
INSERT INTO public.reservation_events VALUES (12, 7, 'accepted', '["B-1", "COIL/L/W1", "COIL/L/W2"]', NULL, 'local', '2026-12-25 00:00:04.176605+00');
INSERT INTO public.reservation_events VALUES (13, 7, 'fulfilled', '["COIL/L/W1"]', 'by version 2 of the plant ''mill''', 'local', '2026-12-25 00:00:04.244094+00');
INSERT INTO public.reservation_events VALUES (14, 8, 'reserved', '["M-1"]', 'with 16 t as the lot of COIL on line L in W2', 'local', '2026-12-25 00:00:04.371296+00');
INSERT INTO public.reservation_events VALUES (15, 9, 'reserved', '["M-2"]', NULL, 'local', '2026-12-25 00:00:04.401241+00');
INSERT INTO public.reservation_events VALUES (16, 10, 'reserved', '["M-3"]', NULL, 'local', '2026-12-25 00:00:04.424349+00');
INSERT INTO public.reservation_events VALUES (17, 9, 'shipped', '["M-2"]', '4 t of BAR, in the shipment DN-1', 'local', '2026-12-25 00:00:04.448998+00');
INSERT INTO public.reservation_events VALUES (18, 11, 'accepted', '["M-2", "M-3"]', NULL, 'local', '2026-12-25 00:00:04.596931+00');
INSERT INTO public.reservation_events VALUES (19, 9, 'amended', '["M-2"]', 'by the re-promise 689873df-8924-4dae-b99c-6dadce9824c1: from 6 t of BAR on 2027-01-05, then 15 t of BAR on 2027-01-15; to 6 t of BAR on 2027-01-05, then 15 t of BAR on 2027-01-21. It needs 21 t of BAR by 2027-01-15, but only 6 t is available.', 'local', '2026-12-25 00:00:04.596951+00');
INSERT INTO public.reservation_events VALUES (20, 10, 'amended', '["M-3"]', 'by the re-promise 689873df-8924-4dae-b99c-6dadce9824c1: no new date was found. It needs 15 t of BAR by 2027-01-15, but only 6 t is available.', 'local', '2026-12-25 00:00:04.596956+00');
INSERT INTO public.reservations VALUES (1, 'dec65aa2-18ab-477e-986f-997014fac3b2', 'matching', '{"inventory": "main", "order_book": "main"}', '1e225fbe-0ac4-4482-bb69-ab4342129ae1', DEFAULT, 1, 'de04cf3f04b6d73c331f1b2b1be32be20755ff663616f2312f5d5974e36c2300', '{"rules": {}, "today": "2026-12-25", "length_unit": "mm", "weight_unit": "t"}', 'held', true, 'local', '2026-12-25 00:00:02.734482+00', '2026-12-25 00:00:02.890673+00', '[]', NULL);
INSERT INTO public.reservations VALUES (2, '46682ec1-a96e-4017-a2cf-8653dcf55bc3', 'promising', '{"supply_plan": "main", "request_book": "main"}', '32eb15e1-4ae3-4d1e-b8b8-ba86d4543272', DEFAULT, 0, 'f983d803c7d67ea4c682597652c66068e07bfe3767ae24b76a061fea8c44a25c', '{}', 'held', false, 'local', '2026-12-25 00:00:03.062049+00', '2026-12-25 00:00:03.088552+00', '[]', NULL);
INSERT INTO public.reservations VALUES (3, 'fd41021c-c397-44cf-b42e-fed88ce7a435', 'promising', '{"supply_plan": "main"}', NULL, DEFAULT, NULL, NULL, '{}', 'held', false, 'local', '2026-12-25 00:00:03.131693+00', '2026-12-25 00:00:03.231789+00', '[]', NULL);
INSERT INTO public.reservations VALUES (4, 'afee57bd-4602-41fd-bdf2-c67fb08dc7ec', 'promising', '{"supply_plan": "main"}', NULL, DEFAULT, NULL, NULL, '{}', 'released', false, 'local', '2026-12-25 00:00:03.163062+00', '2026-12-25 00:00:03.254221+00', '[]', NULL);
INSERT INTO public.reservations VALUES (5, '106fcd97-4a9e-4074-af14-8a7645e0d7bd', 'promising', '{"supply_plan": "main"}', NULL, DEFAULT, NULL, NULL, '{}', 'fulfilled', false, 'local', '2026-12-25 00:00:03.186217+00', '2026-12-25 00:00:03.289167+00', '[]', NULL);
INSERT INTO public.reservations VALUES (6, 'e031d62f-dd34-4d9a-956e-a9d5523ea9c9', 'mill', '{"plant": "mill", "inventory": "mill", "order_book": "mill"}', '594aa0ea-583a-4572-86f8-369b2f63c631', DEFAULT, 0, '50cb2c8907b720b838c88f2d92f648353988b75fa005187a2538f7aa1e85dc19', '{"ends": ["2027-01-07", "2027-01-14", "2027-01-21"], "rules": {}, "today": "2027-01-04", "periods": ["W1", "W2", "W3"], "weight_unit": "t"}', 'held', false, 'local', '2026-12-25 00:00:04.031642+00', '2026-12-25 00:00:04.109415+00', '[]', 8);
INSERT INTO public.reservations VALUES (7, '785708db-1571-43ac-b38e-5dfed8a5ef2b', 'mill', '{"plant": "mill", "inventory": "mill", "order_book": "mill"}', '594aa0ea-583a-4572-86f8-369b2f63c631', DEFAULT, 0, '1f4281144e85ba0bdaa73388cc14d0b752e61da9871283ffbaaa6306429ef79b', '{"ends": ["2027-01-07", "2027-01-14", "2027-01-21"], "rules": {}, "today": "2027-01-04", "periods": ["W1", "W2", "W3"], "weight_unit": "t"}', 'held', false, 'local', '2026-12-25 00:00:04.128223+00', '2026-12-25 00:00:04.283335+00', '[{"ids": ["C10#1"], "code": "accepted_before", "message": "This reservation leaves out C10#1, which an earlier call accepted. See the reservation e031d62f-dd34-4d9a-956e-a9d5523ea9c9."}]', 8);
INSERT INTO public.reservations VALUES (8, '4a189132-2472-4409-8919-b77fea633075', 'promising', '{"plant": "mill", "supply_plan": "mill"}', NULL, DEFAULT, NULL, NULL, '{}', 'held', false, 'local', '2026-12-25 00:00:04.346482+00', '2026-12-25 00:00:04.373407+00', '[]', NULL);
INSERT INTO public.reservations VALUES (11, '689873df-8924-4dae-b99c-6dadce9824c1', 'promising', '{"supply_plan": "mill"}', '2d847b3a-5ea0-45a6-b1f0-99368d6c24da', DEFAULT, 0, NULL, '{"moves": [{"kept": false, "reason": "supply_short", "message": "It needs 21 t of BAR by 2027-01-15, but only 6 t is available.", "to_date": "2027-01-21", "customer": "Müller & Söhne", "from_date": "2027-01-15", "request_id": "M-2"}, {"kept": false, "reason": "supply_short", "message": "It needs 15 t of BAR by 2027-01-15, but only 6 t is available.", "to_date": null, "from_date": "2027-01-15", "request_id": "M-3"}]}', 'fulfilled', false, 'local', '2026-12-25 00:00:04.577313+00', '2026-12-25 00:00:04.577313+00', '[]', NULL);
INSERT INTO public.reservations VALUES (9, 'f59f8022-0597-4183-9a6e-3461cb287f87', 'promising', '{"supply_plan": "mill"}', NULL, DEFAULT, NULL, NULL, '{}', 'held', false, 'local', '2026-12-25 00:00:04.387912+00', '2026-12-25 00:00:04.641094+00', '[]', NULL);
INSERT INTO public.reservations VALUES (10, 'b2f733df-e34a-4d0e-bf31-d73b19fc0e6f', 'promising', '{"supply_plan": "mill"}', NULL, DEFAULT, NULL, NULL, '{}', 'held', true, 'local', '2026-12-25 00:00:04.41281+00', '2026-12-25 00:00:04.641167+00', '[]', NULL);
INSERT INTO public.shipments VALUES (9, 'DN-1', 'M-2', '{"BAR": 4}', '{"BAR": "t"}');
SELECT pg_catalog.setval('public.books_number_seq', 11, true);
SELECT pg_catalog.setval('public.jobs_number_seq', 10, true);
SELECT pg_catalog.setval('public.procrastinate_events_id_seq', 20, true);
SELECT pg_catalog.setval('public.procrastinate_jobs_id_seq', 11, true);
SELECT pg_catalog.setval('public.procrastinate_periodic_defers_id_seq', 1, false);
SELECT pg_catalog.setval('public.procrastinate_workers_id_seq', 3, true);
SELECT pg_catalog.setval('public.reservation_events_number_seq', 20, true);
SELECT pg_catalog.setval('public.reservations_number_seq', 11, true);
ALTER TABLE ONLY public.alembic_version
    ADD CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num);
ALTER TABLE ONLY public.book_records
    ADD CONSTRAINT book_records_pkey PRIMARY KEY (book, key, "position");
ALTER TABLE ONLY public.books
    ADD CONSTRAINT books_kind_id_key UNIQUE (kind, id);
ALTER TABLE ONLY public.books
    ADD CONSTRAINT books_pkey PRIMARY KEY (number);
ALTER TABLE ONLY public.draws
    ADD CONSTRAINT draws_pkey PRIMARY KEY (reservation, book, subject, key, "position");
ALTER TABLE ONLY public.holds
    ADD CONSTRAINT holds_pkey PRIMARY KEY (reservation, book, subject);
ALTER TABLE ONLY public.jobs
    ADD CONSTRAINT jobs_number_key UNIQUE (number);
ALTER TABLE ONLY public.jobs
    ADD CONSTRAINT jobs_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.jobs
    ADD CONSTRAINT jobs_submitted_by_idempotency_key_key UNIQUE (submitted_by, idempotency_key);
ALTER TABLE ONLY public.needs
    ADD CONSTRAINT needs_pkey PRIMARY KEY (reservation, item, order_id);
ALTER TABLE ONLY public.pending_files
    ADD CONSTRAINT pending_files_pkey PRIMARY KEY (upload, slot);
ALTER TABLE ONLY public.pending_uploads
    ADD CONSTRAINT pending_uploads_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.procrastinate_events
    ADD CONSTRAINT procrastinate_events_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.procrastinate_jobs
    ADD CONSTRAINT procrastinate_jobs_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.procrastinate_periodic_defers
    ADD CONSTRAINT procrastinate_periodic_defers_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.procrastinate_periodic_defers
    ADD CONSTRAINT procrastinate_periodic_defers_unique UNIQUE (task_name, periodic_id, defer_timestamp);
ALTER TABLE ONLY public.procrastinate_workers
    ADD CONSTRAINT procrastinate_workers_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.reservation_events
    ADD CONSTRAINT reservation_events_pkey PRIMARY KEY (number);
ALTER TABLE ONLY public.reservations
    ADD CONSTRAINT reservations_id_key UNIQUE (id);
ALTER TABLE ONLY public.reservations
    ADD CONSTRAINT reservations_pkey PRIMARY KEY (number);
ALTER TABLE ONLY public.shipments
    ADD CONSTRAINT shipments_pkey PRIMARY KEY (book, id);
CREATE INDEX draws_book_key_idx ON public.draws USING btree (book, key);
CREATE INDEX holds_at_risk_idx ON public.holds USING btree (book) WHERE (risks IS NOT NULL);
CREATE INDEX holds_book_subject_idx ON public.holds USING btree (book, subject);
CREATE UNIQUE INDEX holds_once_idx ON public.holds USING btree (book, subject) WHERE ((status = 'held'::text) AND sole);
CREATE INDEX idx_procrastinate_jobs_worker_not_null ON public.procrastinate_jobs USING btree (worker_id) WHERE ((worker_id IS NOT NULL) AND (status = 'doing'::public.procrastinate_job_status));
CREATE INDEX idx_procrastinate_workers_last_heartbeat ON public.procrastinate_workers USING btree (last_heartbeat);
CREATE INDEX jobs_finished_at_idx ON public.jobs USING btree (finished_at);
CREATE INDEX jobs_status_number_idx ON public.jobs USING btree (status, number);
CREATE INDEX procrastinate_events_job_id_fkey_v1 ON public.procrastinate_events USING btree (job_id);
CREATE INDEX procrastinate_jobs_id_lock_idx_v1 ON public.procrastinate_jobs USING btree (id, lock) WHERE (status = ANY (ARRAY['todo'::public.procrastinate_job_status, 'doing'::public.procrastinate_job_status]));
CREATE UNIQUE INDEX procrastinate_jobs_lock_idx_v1 ON public.procrastinate_jobs USING btree (lock) WHERE (status = 'doing'::public.procrastinate_job_status);
CREATE INDEX procrastinate_jobs_priority_idx_v1 ON public.procrastinate_jobs USING btree (priority DESC, id) WHERE (status = 'todo'::public.procrastinate_job_status);
CREATE INDEX procrastinate_jobs_queue_name_idx_v1 ON public.procrastinate_jobs USING btree (queue_name);
CREATE UNIQUE INDEX procrastinate_jobs_queueing_lock_idx_v1 ON public.procrastinate_jobs USING btree (queueing_lock) WHERE (status = 'todo'::public.procrastinate_job_status);
CREATE INDEX procrastinate_periodic_defers_job_id_fkey_v1 ON public.procrastinate_periodic_defers USING btree (job_id);
CREATE INDEX reservation_events_reservation_idx ON public.reservation_events USING btree (reservation);
CREATE INDEX reservations_changed_at_idx ON public.reservations USING btree (changed_at);
CREATE INDEX reservations_job_id_idx ON public.reservations USING btree (job_id);
CREATE INDEX reservations_live_job_id_idx ON public.reservations USING btree (live_job_id);
CREATE INDEX reservations_needs_on_idx ON public.reservations USING btree (needs_on);
CREATE TRIGGER procrastinate_jobs_notify_queue_job_aborted_v1 AFTER UPDATE OF abort_requested ON public.procrastinate_jobs FOR EACH ROW WHEN (((old.abort_requested = false) AND (new.abort_requested = true) AND (new.status = 'doing'::public.procrastinate_job_status))) EXECUTE FUNCTION public.procrastinate_notify_queue_abort_job_v1();
CREATE TRIGGER procrastinate_jobs_notify_queue_job_inserted_v1 AFTER INSERT ON public.procrastinate_jobs FOR EACH ROW WHEN ((new.status = 'todo'::public.procrastinate_job_status)) EXECUTE FUNCTION public.procrastinate_notify_queue_job_inserted_v1();
CREATE TRIGGER procrastinate_trigger_abort_requested_events_v1 AFTER UPDATE OF abort_requested ON public.procrastinate_jobs FOR EACH ROW WHEN ((new.abort_requested = true)) EXECUTE FUNCTION public.procrastinate_trigger_abort_requested_events_procedure_v1();
CREATE TRIGGER procrastinate_trigger_delete_jobs_v1 BEFORE DELETE ON public.procrastinate_jobs FOR EACH ROW EXECUTE FUNCTION public.procrastinate_unlink_periodic_defers_v1();
CREATE TRIGGER procrastinate_trigger_scheduled_events_v1 AFTER INSERT OR UPDATE ON public.procrastinate_jobs FOR EACH ROW WHEN (((new.scheduled_at IS NOT NULL) AND (new.status = 'todo'::public.procrastinate_job_status))) EXECUTE FUNCTION public.procrastinate_trigger_function_scheduled_events_v1();
CREATE TRIGGER procrastinate_trigger_status_events_insert_v1 AFTER INSERT ON public.procrastinate_jobs FOR EACH ROW WHEN ((new.status = 'todo'::public.procrastinate_job_status)) EXECUTE FUNCTION public.procrastinate_trigger_function_status_events_insert_v1();
CREATE TRIGGER procrastinate_trigger_status_events_update_v1 AFTER UPDATE OF status ON public.procrastinate_jobs FOR EACH ROW EXECUTE FUNCTION public.procrastinate_trigger_function_status_events_update_v1();
ALTER TABLE ONLY public.draws
    ADD CONSTRAINT draws_reservation_book_subject_fkey FOREIGN KEY (reservation, book, subject) REFERENCES public.holds(reservation, book, subject);
ALTER TABLE ONLY public.holds
    ADD CONSTRAINT holds_book_fkey FOREIGN KEY (book) REFERENCES public.books(number);
ALTER TABLE ONLY public.holds
    ADD CONSTRAINT holds_reservation_fkey FOREIGN KEY (reservation) REFERENCES public.reservations(number);
ALTER TABLE ONLY public.needs
    ADD CONSTRAINT needs_reservation_fkey FOREIGN KEY (reservation) REFERENCES public.reservations(number) ON DELETE CASCADE;
ALTER TABLE ONLY public.pending_files
    ADD CONSTRAINT pending_files_upload_fkey FOREIGN KEY (upload) REFERENCES public.pending_uploads(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.procrastinate_events
    ADD CONSTRAINT procrastinate_events_job_id_fkey FOREIGN KEY (job_id) REFERENCES public.procrastinate_jobs(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.procrastinate_jobs
    ADD CONSTRAINT procrastinate_jobs_worker_id_fkey FOREIGN KEY (worker_id) REFERENCES public.procrastinate_workers(id) ON DELETE SET NULL;
ALTER TABLE ONLY public.procrastinate_periodic_defers
    ADD CONSTRAINT procrastinate_periodic_defers_job_id_fkey FOREIGN KEY (job_id) REFERENCES public.procrastinate_jobs(id);
ALTER TABLE ONLY public.reservation_events
    ADD CONSTRAINT reservation_events_reservation_fkey FOREIGN KEY (reservation) REFERENCES public.reservations(number);
ALTER TABLE ONLY public.reservations
    ADD CONSTRAINT reservations_live_job_id_fkey FOREIGN KEY (live_job_id) REFERENCES public.jobs(id);
ALTER TABLE ONLY public.shipments
    ADD CONSTRAINT shipments_book_fkey FOREIGN KEY (book) REFERENCES public.books(number);
