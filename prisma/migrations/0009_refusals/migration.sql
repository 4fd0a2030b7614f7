-- Recent refusals. There is no foreign key, since checking one would wait for the lock that a metalake's writers take.

CREATE TABLE "refusal" (
    "metalake_id" INTEGER NOT NULL,
    "key" TEXT COLLATE "C" NOT NULL,
    "user_id" INTEGER NOT NULL,
    "user" TEXT NOT NULL,
    "asked_by" TEXT,
    "is_named_by_user" BOOLEAN NOT NULL,
    "protocol" TEXT NOT NULL,
    "operation" TEXT,
    "reason" TEXT,
    "descriptions" TEXT NOT NULL,
    "count" BIGINT NOT NULL,
    "first_at" TIMESTAMPTZ(3) NOT NULL,
    "last_at" TIMESTAMPTZ(3) NOT NULL,
    CONSTRAINT "refusal_pkey" PRIMARY KEY ("metalake_id", "key")
);
CREATE INDEX "refusal_user_idx" ON "refusal"("metalake_id", "user_id", "is_named_by_user");
CREATE INDEX "refusal_time_idx" ON "refusal"("metalake_id", "last_at", "key");
