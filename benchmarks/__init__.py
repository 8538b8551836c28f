"""The measurements of docs/benchmarks.md. Run them with `make bench`, on an idle machine."""
