"""The tests. As a package, they are found before any installed one of that name."""
