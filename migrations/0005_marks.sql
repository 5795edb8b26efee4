CREATE TABLE `marks` (
	`seq` integer PRIMARY KEY NOT NULL,
	`starred` integer NOT NULL,
	`note` text
);
