CREATE TABLE `experiment_cells` (
	`experiment` text NOT NULL,
	`call` text NOT NULL,
	`target` integer NOT NULL,
	`data` text NOT NULL,
	PRIMARY KEY(`experiment`, `call`, `target`)
);
--> statement-breakpoint
CREATE TABLE `experiments` (
	`id` text PRIMARY KEY NOT NULL,
	`setup` text NOT NULL,
	`max_cost` real,
	`spent` real NOT NULL,
	`pid` integer,
	`claimed_at` integer
);
