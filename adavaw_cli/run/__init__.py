"""The one loop, its reports, saving and resuming. It may import `scoring` and all below it."""
