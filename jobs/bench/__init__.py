"""The benchmarks. Each times us beside a peer in the same run, and checks that both agree."""
