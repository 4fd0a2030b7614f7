-- What a client said an object is, such as a table's columns.

CREATE TABLE "definition_fact" (
    "metalake_id" INTEGER NOT NULL,
    "object_id" INTEGER NOT NULL,
    "content" TEXT NOT NULL,
    "locations" TEXT NOT NULL,
    "valid_from" INTEGER NOT NULL,
    "valid_to" INTEGER NOT NULL DEFAULT 2147483647,
    CONSTRAINT "definition_fact_pkey" PRIMARY KEY ("object_id", "metalake_id", "valid_to"),
    CONSTRAINT "definition_fact_lifetime_check" CHECK ("valid_from" < "valid_to")
);
CREATE INDEX "definition_fact_opened_idx" ON "definition_fact"("metalake_id", "valid_from") WHERE (valid_from > 0);
CREATE INDEX "definition_fact_closed_idx" ON "definition_fact"("metalake_id", "valid_to") WHERE (valid_to < 2147483647);
