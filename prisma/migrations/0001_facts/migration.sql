-- Names are collated "C", which in UTF-8 is code point order.

CREATE TABLE "metalake" (
    "id" SERIAL NOT NULL,
    "name" TEXT COLLATE "C",
    "revision" INTEGER NOT NULL,
    "stamp" UUID NOT NULL,
    "oldest_revision" INTEGER NOT NULL DEFAULT 1,
    "next_id" INTEGER NOT NULL,
    CONSTRAINT "metalake_pkey" PRIMARY KEY ("id"),
    CONSTRAINT "metalake_revision_check" CHECK ("oldest_revision" BETWEEN 1 AND "revision")
);
CREATE UNIQUE INDEX "metalake_name_key" ON "metalake"("name");

CREATE TABLE "change" (
    "metalake_id" INTEGER NOT NULL,
    "revision" INTEGER NOT NULL,
    "stamp" UUID NOT NULL,
    "time" TIMESTAMPTZ(3) NOT NULL,
    "actor" TEXT COLLATE "C" NOT NULL,
    "operation" TEXT NOT NULL,
    "summary" TEXT NOT NULL,
    "next_id" INTEGER NOT NULL,
    "detail_count" INTEGER NOT NULL,
    CONSTRAINT "change_pkey" PRIMARY KEY ("metalake_id", "revision"),
    CONSTRAINT "change_metalake_id_fkey" FOREIGN KEY ("metalake_id") REFERENCES "metalake"("id") ON DELETE CASCADE ON UPDATE CASCADE
);
CREATE INDEX "change_metalake_id_time_idx" ON "change"("metalake_id", "time");
CREATE INDEX "change_metalake_id_actor_revision_idx" ON "change"("metalake_id", "actor", "revision");

CREATE TABLE "change_details" (
    "metalake_id" INTEGER NOT NULL,
    "revision" INTEGER NOT NULL,
    "start" INTEGER NOT NULL,
    "end" INTEGER NOT NULL,
    "details" TEXT NOT NULL,
    "touched_ids" INTEGER[],
    CONSTRAINT "change_details_pkey" PRIMARY KEY ("metalake_id", "revision", "start"),
    CONSTRAINT "change_details_metalake_id_revision_fkey" FOREIGN KEY ("metalake_id", "revision") REFERENCES "change"("metalake_id", "revision") ON DELETE CASCADE ON UPDATE CASCADE
);
-- The write that fills the pending list has to merge it while it holds the metalake's lock, so the list is kept short.
CREATE INDEX "change_details_touched_ids_idx" ON "change_details" USING GIN ("touched_ids") WITH (gin_pending_list_limit = 256);

CREATE TABLE "object_fact" (
    "metalake_id" INTEGER NOT NULL,
    "id" INTEGER NOT NULL,
    "type" TEXT NOT NULL,
    "parent_id" INTEGER,
    "full_name" TEXT COLLATE "C" NOT NULL,
    "owner_id" INTEGER NOT NULL,
    "tree_key" BYTEA NOT NULL,
    "folded_name" BYTEA NOT NULL,
    "valid_from" INTEGER NOT NULL,
    "valid_to" INTEGER NOT NULL DEFAULT 2147483647,
    CONSTRAINT "object_fact_pkey" PRIMARY KEY ("metalake_id", "id", "valid_to"),
    CONSTRAINT "object_fact_metalake_id_fkey" FOREIGN KEY ("metalake_id") REFERENCES "metalake"("id") ON DELETE CASCADE ON UPDATE CASCADE,
    CONSTRAINT "object_fact_lifetime_check" CHECK ("valid_from" < "valid_to"),
    CONSTRAINT "object_fact_root_check" CHECK (("type" = 'METALAKE') = ("parent_id" IS NULL) AND ("type" = 'METALAKE') = ("id" = 1))
);
CREATE UNIQUE INDEX "object_fact_metalake_id_type_tree_key_valid_to_key" ON "object_fact"("metalake_id", "type", "tree_key", "valid_to");
CREATE INDEX "object_fact_metalake_id_folded_name_idx" ON "object_fact"("metalake_id", "folded_name");
CREATE INDEX "object_fact_metalake_id_parent_id_idx" ON "object_fact"("metalake_id", "parent_id");
CREATE INDEX "object_fact_metalake_id_owner_id_type_tree_key_idx" ON "object_fact"("metalake_id", "owner_id", "type", "tree_key");
CREATE INDEX "object_fact_valid_from_metalake_id_idx" ON "object_fact"("valid_from", "metalake_id");
CREATE INDEX "object_fact_valid_to_metalake_id_idx" ON "object_fact"("valid_to", "metalake_id");

CREATE TABLE "principal_fact" (
    "metalake_id" INTEGER NOT NULL,
    "id" INTEGER NOT NULL,
    "type" TEXT NOT NULL,
    "name" TEXT COLLATE "C" NOT NULL,
    "folded_name" TEXT COLLATE "C" NOT NULL,
    "external_id" TEXT COLLATE "C",
    "enabled" BOOLEAN NOT NULL,
    "valid_from" INTEGER NOT NULL,
    "valid_to" INTEGER NOT NULL DEFAULT 2147483647,
    CONSTRAINT "principal_fact_pkey" PRIMARY KEY ("metalake_id", "id", "valid_to"),
    CONSTRAINT "principal_fact_metalake_id_fkey" FOREIGN KEY ("metalake_id") REFERENCES "metalake"("id") ON DELETE CASCADE ON UPDATE CASCADE,
    CONSTRAINT "principal_fact_lifetime_check" CHECK ("valid_from" < "valid_to"),
    CONSTRAINT "principal_fact_type_check" CHECK ("type" IN ('USER', 'GROUP')),
    CONSTRAINT "principal_fact_name_check" CHECK (char_length("name") BETWEEN 1 AND 256)
);
CREATE UNIQUE INDEX "principal_fact_metalake_id_type_name_valid_to_key" ON "principal_fact"("metalake_id", "type", "name", "valid_to");
CREATE UNIQUE INDEX "principal_fact_metalake_id_external_id_type_valid_to_key" ON "principal_fact"("metalake_id", "external_id", "type", "valid_to");
CREATE INDEX "principal_fact_name_idx" ON "principal_fact"("name");
CREATE INDEX "principal_fact_valid_from_metalake_id_idx" ON "principal_fact"("valid_from", "metalake_id");
CREATE INDEX "principal_fact_valid_to_metalake_id_idx" ON "principal_fact"("valid_to", "metalake_id");

CREATE TABLE "detail_fact" (
    "metalake_id" INTEGER NOT NULL,
    "id" INTEGER NOT NULL,
    "comment" TEXT,
    "properties" TEXT NOT NULL,
    "created_by" TEXT NOT NULL,
    "created_at" TIMESTAMPTZ(3) NOT NULL,
    "updated_by" TEXT,
    "updated_at" TIMESTAMPTZ(3),
    "valid_from" INTEGER NOT NULL,
    "valid_to" INTEGER NOT NULL DEFAULT 2147483647,
    CONSTRAINT "detail_fact_pkey" PRIMARY KEY ("metalake_id", "id", "valid_to"),
    CONSTRAINT "detail_fact_metalake_id_fkey" FOREIGN KEY ("metalake_id") REFERENCES "metalake"("id") ON DELETE CASCADE ON UPDATE CASCADE,
    CONSTRAINT "detail_fact_lifetime_check" CHECK ("valid_from" < "valid_to")
);
CREATE INDEX "detail_fact_valid_from_metalake_id_idx" ON "detail_fact"("valid_from", "metalake_id");
CREATE INDEX "detail_fact_valid_to_metalake_id_idx" ON "detail_fact"("valid_to", "metalake_id");

CREATE TABLE "membership_fact" (
    "metalake_id" INTEGER NOT NULL,
    "user_id" INTEGER NOT NULL,
    "group_id" INTEGER NOT NULL,
    "valid_from" INTEGER NOT NULL,
    "valid_to" INTEGER NOT NULL DEFAULT 2147483647,
    CONSTRAINT "membership_fact_pkey" PRIMARY KEY ("metalake_id", "user_id", "group_id", "valid_to"),
    CONSTRAINT "membership_fact_metalake_id_fkey" FOREIGN KEY ("metalake_id") REFERENCES "metalake"("id") ON DELETE CASCADE ON UPDATE CASCADE,
    CONSTRAINT "membership_fact_lifetime_check" CHECK ("valid_from" < "valid_to")
);
CREATE INDEX "membership_fact_metalake_id_group_id_idx" ON "membership_fact"("metalake_id", "group_id");
CREATE INDEX "membership_fact_valid_from_metalake_id_idx" ON "membership_fact"("valid_from", "metalake_id");
CREATE INDEX "membership_fact_valid_to_metalake_id_idx" ON "membership_fact"("valid_to", "metalake_id");

CREATE TABLE "assignment_fact" (
    "metalake_id" INTEGER NOT NULL,
    "principal_id" INTEGER NOT NULL,
    "role_id" INTEGER NOT NULL,
    "expires_at" TIMESTAMPTZ(3),
    "valid_from" INTEGER NOT NULL,
    "valid_to" INTEGER NOT NULL DEFAULT 2147483647,
    CONSTRAINT "assignment_fact_pkey" PRIMARY KEY ("metalake_id", "principal_id", "role_id", "valid_to"),
    CONSTRAINT "assignment_fact_metalake_id_fkey" FOREIGN KEY ("metalake_id") REFERENCES "metalake"("id") ON DELETE CASCADE ON UPDATE CASCADE,
    CONSTRAINT "assignment_fact_lifetime_check" CHECK ("valid_from" < "valid_to")
);
CREATE INDEX "assignment_fact_metalake_id_role_id_idx" ON "assignment_fact"("metalake_id", "role_id");
CREATE INDEX "assignment_fact_expires_at_idx" ON "assignment_fact"("expires_at");
CREATE INDEX "assignment_fact_valid_from_metalake_id_idx" ON "assignment_fact"("valid_from", "metalake_id");
CREATE INDEX "assignment_fact_valid_to_metalake_id_idx" ON "assignment_fact"("valid_to", "metalake_id");

CREATE TABLE "grant_fact" (
    "metalake_id" INTEGER NOT NULL,
    "role_id" INTEGER NOT NULL,
    "object_id" INTEGER NOT NULL,
    "privilege" TEXT NOT NULL,
    "condition" TEXT NOT NULL,
    "valid_from" INTEGER NOT NULL,
    "valid_to" INTEGER NOT NULL DEFAULT 2147483647,
    CONSTRAINT "grant_fact_pkey" PRIMARY KEY ("metalake_id", "role_id", "object_id", "privilege", "condition", "valid_to"),
    CONSTRAINT "grant_fact_metalake_id_fkey" FOREIGN KEY ("metalake_id") REFERENCES "metalake"("id") ON DELETE CASCADE ON UPDATE CASCADE,
    CONSTRAINT "grant_fact_lifetime_check" CHECK ("valid_from" < "valid_to"),
    CONSTRAINT "grant_fact_condition_check" CHECK ("condition" IN ('ALLOW', 'DENY'))
);
CREATE INDEX "grant_fact_metalake_id_object_id_idx" ON "grant_fact"("metalake_id", "object_id");
CREATE INDEX "grant_fact_valid_from_metalake_id_idx" ON "grant_fact"("valid_from", "metalake_id");
CREATE INDEX "grant_fact_valid_to_metalake_id_idx" ON "grant_fact"("valid_to", "metalake_id");

-- Every read of facts calls this in the same statement. A revision that was pruned, or lost in a restore, would
-- otherwise read as a state with facts missing, and a missing DENY is a wrong yes.
CREATE FUNCTION "assert_revision_kept"(lake INTEGER, wanted INTEGER, stamped UUID)
RETURNS BOOLEAN STABLE LANGUAGE plpgsql AS $$
BEGIN
    PERFORM FROM "change" WHERE "metalake_id" = lake AND "revision" = wanted AND "stamp" = stamped
        AND wanted >= (SELECT "oldest_revision" FROM "metalake" WHERE "id" = lake);
    IF NOT FOUND THEN
        RAISE EXCEPTION 'revision % is not kept', wanted USING ERRCODE = 'LG001';
    END IF;
    RETURN TRUE;
END
$$;
