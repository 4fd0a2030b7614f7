-- Disabled metalakes and catalogs, nested schemas, and derived names. Nesting is off for what is stored, so its names
-- keep their meaning.
ALTER TABLE "object_fact"
    ADD COLUMN "enabled" BOOLEAN NOT NULL DEFAULT true,
    ADD COLUMN "nested_schemas" BOOLEAN NOT NULL DEFAULT false,
    ADD COLUMN "derived_mark" TEXT;

-- The pattern of src/core/objects/derived-names.ts.
UPDATE "object_fact" SET "derived_mark" = 'derived'
WHERE "type" IN ('TABLE', 'VIEW') AND "full_name" COLLATE "C" ~* '([$]|__dbt_)[^.]*$|_(new|old|gho|del)$|"$';

CREATE INDEX "object_fact_derived_idx" ON "object_fact"("derived_mark", "metalake_id", "valid_to") WHERE (derived_mark IS NOT NULL);
