CREATE TABLE "source" (
    "id" SERIAL NOT NULL,
    "metalake" TEXT NOT NULL,
    "catalog" TEXT NOT NULL,
    "worker" UUID,
    "active_at" TIMESTAMPTZ(3) NOT NULL,
    "pushed_revision" INTEGER,
    "discovered_at" TIMESTAMPTZ(3),
    "compared_at" TIMESTAMPTZ(3),
    "last_error" TEXT,
    "drift_count" INTEGER NOT NULL DEFAULT 0,
    "drift" TEXT NOT NULL DEFAULT '[]',
    CONSTRAINT "source_pkey" PRIMARY KEY ("id")
);
CREATE UNIQUE INDEX "source_metalake_catalog_key" ON "source"("metalake", "catalog");

CREATE TABLE "source_target" (
    "source_id" INTEGER NOT NULL,
    "key" TEXT NOT NULL,
    "origin" TEXT NOT NULL,
    "kind" TEXT NOT NULL,
    "schema" TEXT NOT NULL,
    "name" TEXT NOT NULL,
    "metalake_id" INTEGER,
    "object_id" INTEGER,
    "granted" TEXT NOT NULL,
    CONSTRAINT "source_target_pkey" PRIMARY KEY ("source_id", "key"),
    CONSTRAINT "source_target_source_id_fkey" FOREIGN KEY ("source_id") REFERENCES "source"("id") ON DELETE CASCADE ON UPDATE CASCADE
);
