from pdfmpi.cli.main import main

main()
