-- A typical app's translation tables, and the two views that let l10n-export read them.
-- Load it, then run: SOURCE_SCHEMA=app_export l10n-export migrate

-- What you already have.
CREATE SCHEMA app;

CREATE TABLE app.locales (code text PRIMARY KEY);

CREATE TABLE app.keys (
  id serial PRIMARY KEY,
  name text NOT NULL UNIQUE,
  source_text text NOT NULL,
  description text
);

CREATE TABLE app.translations (
  locale text NOT NULL REFERENCES app.locales,
  key_id integer NOT NULL REFERENCES app.keys,
  value text NOT NULL,
  needs_review boolean NOT NULL DEFAULT false,
  PRIMARY KEY (locale, key_id)
);

INSERT INTO app.locales VALUES ('de'), ('pt_BR');
INSERT INTO app.keys (name, source_text, description) VALUES
  ('cart.title', 'Your cart', 'The heading of the cart page'),
  ('cart.empty', 'Nothing here yet', NULL),
  ('checkout.pay', 'Pay now', 'A button');
INSERT INTO app.translations VALUES
  ('de', 1, 'Ihr Warenkorb', false),
  ('de', 2, 'Noch nichts hier', false),
  ('de', 3, 'Jetzt bezahlen', false),
  ('pt_BR', 1, 'Seu carrinho', false),
  ('pt_BR', 3, 'Pagar já', true);

-- What you add.
CREATE SCHEMA app_export;

CREATE VIEW app_export.source_catalogs AS
SELECT code AS id, 'shop' AS project, code AS language
FROM app.locales;

CREATE VIEW app_export.source_messages AS
SELECT l.code AS catalog_id,
       k.name AS key,
       k.source_text AS msgid,
       t.value AS msgstr,
       k.description AS extracted_comments,
       CASE WHEN t.needs_review THEN 'fuzzy' END AS flags
FROM app.locales l
CROSS JOIN app.keys k
LEFT JOIN app.translations t ON t.locale = l.code AND t.key_id = k.id;
