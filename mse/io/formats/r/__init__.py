"""R's files, read without R: workspaces, single objects and `dput` text. Nothing in them is evaluated."""
