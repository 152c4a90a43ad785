from navmon.cli import main

main()
