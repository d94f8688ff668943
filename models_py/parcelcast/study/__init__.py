"""The experiment of Kim et al. (2022), repeated on a workspace's own data."""
