-- What the Iceberg front keeps about an upstream catalog. It goes by names, as a source does.

CREATE TABLE "iceberg_intent" (
    "metalake" TEXT NOT NULL,
    "catalog" TEXT NOT NULL,
    "name_key" TEXT NOT NULL,
    "id" UUID NOT NULL,
    "details" TEXT,
    "busy_until" TIMESTAMPTZ(3) NOT NULL,
    CONSTRAINT "iceberg_intent_pkey" PRIMARY KEY ("metalake", "catalog", "name_key")
);

CREATE TABLE "iceberg_location" (
    "id" TEXT NOT NULL,
    "metalake" TEXT NOT NULL,
    "catalog" TEXT NOT NULL,
    "schema" TEXT NOT NULL,
    "name" TEXT NOT NULL,
    "location" TEXT COLLATE "C" NOT NULL,
    "uuid" TEXT,
    "is_accepted" BOOLEAN NOT NULL,
    "holder" TEXT,
    "expires_at" TIMESTAMPTZ(3),
    CONSTRAINT "iceberg_location_pkey" PRIMARY KEY ("id")
);
CREATE INDEX "iceberg_location_name_idx" ON "iceberg_location"("catalog", "schema", "name");
CREATE INDEX "iceberg_location_location_idx" ON "iceberg_location"("catalog", "location");
