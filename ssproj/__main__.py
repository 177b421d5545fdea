from ssproj.cli import main

main()
