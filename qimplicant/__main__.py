from qimplicant._cli import run

run()
