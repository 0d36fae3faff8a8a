from greenshop.cli import main

main()
