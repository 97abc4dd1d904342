"""SPARQL queries that exceed the limits on time, memory or size."""

NUMBERS = " ".join(map(str, range(1000)))
BILLION_ROWS = " ".join(f"VALUES ?{name} {{ {NUMBERS} }}" for name in "abcd")


DOUBLING = " ".join(f"BIND(CONCAT(?v{n}, ?v{n}, ?v{n}, ?v{n}) AS ?v{n + 1})" for n in range(16))
HOSTILE = {
    "endless": (f"SELECT (COUNT(*) AS ?n) {{ {BILLION_ROWS} }}", 503, "time limit of 4 seconds"),
    "huge result": (f"SELECT * {{ {BILLION_ROWS} }}", 422, "output limit of 1 MiB"),
    "huge in memory": (
        f'SELECT (STRLEN(?v16) AS ?n) {{ BIND("0123456789" AS ?v0) {DOUBLING} }}',
        422,
        "memory limit of 300 MiB",
    ),
    "deep": ("ASK " + "{" * 30_000 + "}" * 30_000, 422, "too deeply"),
    "long": ("ASK {} #" + "x" * 200_000, 413, "200,000 characters"),
}
