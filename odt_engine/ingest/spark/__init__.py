"""Summing trips on Apache Spark. Executors run the same row reader as a local import, so both agree."""
