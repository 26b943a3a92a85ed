from kurtomax.cli import main

main()
