CREATE TABLE `key_spend` (
	`key_id` text NOT NULL,
	`month` text NOT NULL,
	`usd` real NOT NULL,
	`calls` integer NOT NULL,
	`unpriced` integer NOT NULL,
	PRIMARY KEY(`key_id`, `month`)
);
--> statement-breakpoint
CREATE TABLE `keys` (
	`id` text PRIMARY KEY NOT NULL,
	`name` text NOT NULL,
	`hash` text NOT NULL,
	`parent_id` text,
	`quota_usd` real,
	`created_at` integer NOT NULL,
	`revoked_at` integer
);
--> statement-breakpoint
CREATE UNIQUE INDEX `keys_hash_unique` ON `keys` (`hash`);--> statement-breakpoint
CREATE TABLE `usage` (
	`counter` text NOT NULL,
	`expires` integer NOT NULL,
	`amount` real NOT NULL,
	PRIMARY KEY(`counter`, `expires`)
);
