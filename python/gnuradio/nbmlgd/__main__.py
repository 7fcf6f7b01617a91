from nbmlgd.cli import main

main()
