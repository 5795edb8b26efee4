CREATE TABLE `block_columns` (
	`block` integer NOT NULL,
	`name` text NOT NULL,
	`data` blob NOT NULL,
	PRIMARY KEY(`block`, `name`)
);
--> statement-breakpoint
CREATE TABLE `blocks` (
	`id` integer PRIMARY KEY AUTOINCREMENT NOT NULL,
	`first` integer NOT NULL,
	`last` integer NOT NULL,
	`size` integer NOT NULL
);
--> statement-breakpoint
CREATE UNIQUE INDEX `blocks_last_unique` ON `blocks` (`last`);--> statement-breakpoint
CREATE TRIGGER `call_added` AFTER INSERT ON `calls` BEGIN
	DELETE FROM `blocks` WHERE `first` <= new.seq AND `last` = (SELECT min(`last`) FROM `blocks` WHERE `last` >= new.seq);
END;
--> statement-breakpoint
CREATE TRIGGER `call_removed` AFTER DELETE ON `calls` BEGIN
	DELETE FROM `blocks` WHERE `first` <= old.seq AND `last` = (SELECT min(`last`) FROM `blocks` WHERE `last` >= old.seq);
END;
--> statement-breakpoint
CREATE TRIGGER `block_removed` AFTER DELETE ON `blocks` BEGIN
	DELETE FROM `block_columns` WHERE `block` = old.id;
END;
