"""Commands that record the further figures of docs/reproduction.md in results/papers."""

from noisyopt_cli.papers.catalog import DATA

RESULTS = DATA / "results" / "papers"
