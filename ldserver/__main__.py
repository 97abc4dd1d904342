from ldserver.cli.main import main

main()
