from flarelog.cli import main

main()
