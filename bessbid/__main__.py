from bessbid.cli.main import main

main()
