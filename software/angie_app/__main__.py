from angie_app.cli import main

main()
