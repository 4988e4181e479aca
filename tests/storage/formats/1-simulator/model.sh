awk "BEGIN { print \"cost=\" ($1 - $2) ^ 2, \"size=\" $1 }"
