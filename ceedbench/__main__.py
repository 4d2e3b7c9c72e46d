from ceedbench.cli import main

main()
