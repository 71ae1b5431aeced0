"""The dataset folder, the user's library of datasets, and the built-in ones."""
