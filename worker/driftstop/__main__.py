from driftstop.cli.app import main

main()
