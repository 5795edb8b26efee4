CREATE TABLE `passage_uses` (
	`seq` integer NOT NULL,
	`block` integer NOT NULL,
	`bits` integer NOT NULL,
	PRIMARY KEY(`seq`, `block`)
) WITHOUT ROWID;
--> statement-breakpoint
CREATE INDEX `passage_uses_block` ON `passage_uses` (`block`,`bits`);--> statement-breakpoint
CREATE TABLE `passages` (
	`id` integer PRIMARY KEY AUTOINCREMENT NOT NULL,
	`hash` blob NOT NULL
);
--> statement-breakpoint
CREATE UNIQUE INDEX `passages_hash_unique` ON `passages` (`hash`);--> statement-breakpoint
ALTER TABLE `exchanges` ADD `checksum` integer;--> statement-breakpoint
CREATE VIRTUAL TABLE `passage_search` USING fts5(
	`words`,
	content = '',
	contentless_delete = 1,
	tokenize = "unicode61 remove_diacritics 2 categories 'L* N* M* Co So'"
);--> statement-breakpoint
INSERT INTO `counters` (`name`, `value`) SELECT 'unconverted_below', coalesce(max(`seq`) + 1, 0) FROM `calls`;
--> statement-breakpoint
-- A sweep merges in small steps. FTS5's own merge after a delete takes one large one, which a full disk has no room for.
INSERT INTO `search` (`search`, `rank`) VALUES ('deletemerge', 0);--> statement-breakpoint
INSERT INTO `passage_search` (`passage_search`, `rank`) VALUES ('deletemerge', 0);
