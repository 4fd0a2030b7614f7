ALTER TABLE "source_target" ADD COLUMN "presence" TEXT;
