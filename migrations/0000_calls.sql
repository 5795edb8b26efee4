CREATE TABLE `calls` (
	`seq` integer PRIMARY KEY NOT NULL,
	`id` text NOT NULL,
	`revision` integer NOT NULL,
	`flags` integer NOT NULL,
	`provider` text NOT NULL,
	`model` text,
	`outcome` text NOT NULL,
	`status` integer,
	`cost` real,
	`total_ms` real,
	`first_token_ms` real,
	`tokens` integer,
	`input` integer,
	`output` integer,
	`cache_read` integer,
	`cache_write` integer,
	`reasoning` integer,
	`reasoning_cost` real,
	`saving` real,
	`lost` real,
	`miss` text,
	`effort` text,
	`format` text NOT NULL,
	`finish` text,
	`requested_model` text,
	`user` text,
	`session` text,
	`run` text,
	`key_id` text,
	`conversation_id` text NOT NULL,
	`parent_id` text,
	`tools` text,
	`properties` text,
	`path` text NOT NULL
);
--> statement-breakpoint
CREATE UNIQUE INDEX `calls_id_unique` ON `calls` (`id`);--> statement-breakpoint
CREATE INDEX `calls_open` ON `calls` (`seq`) WHERE outcome = 'open';--> statement-breakpoint
CREATE INDEX `calls_conversation` ON `calls` (`conversation_id`);--> statement-breakpoint
CREATE INDEX `calls_parent` ON `calls` (`parent_id`) WHERE parent_id is not null;--> statement-breakpoint
CREATE TABLE `chunks` (
	`id` integer PRIMARY KEY AUTOINCREMENT NOT NULL,
	`hash` blob NOT NULL,
	`data` blob NOT NULL
);
--> statement-breakpoint
CREATE UNIQUE INDEX `chunks_hash_unique` ON `chunks` (`hash`);--> statement-breakpoint
CREATE TABLE `counters` (
	`name` text PRIMARY KEY NOT NULL,
	`value` integer NOT NULL
);
--> statement-breakpoint
CREATE TABLE `exchanges` (
	`revision` integer PRIMARY KEY AUTOINCREMENT NOT NULL,
	`seq` integer NOT NULL,
	`head` blob NOT NULL,
	`request` blob NOT NULL,
	`response` blob NOT NULL,
	`arrivals` blob NOT NULL
);
--> statement-breakpoint
CREATE TABLE `thread_keys` (
	`key` integer NOT NULL,
	`detail` integer NOT NULL,
	`seq` integer NOT NULL,
	PRIMARY KEY(`key`, `detail`)
) WITHOUT ROWID;
--> statement-breakpoint
-- Holds no text of its own. Its rowid is calls.seq.
CREATE VIRTUAL TABLE `search` USING fts5(
	`words`,
	content = '',
	contentless_delete = 1,
	tokenize = "unicode61 remove_diacritics 2 categories 'L* N* M* Co So'"
);
