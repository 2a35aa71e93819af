format: jb-book
root: book/index
parts:
  - caption: Numbered
    numbered: 1
    chapters:
      - file: book/chapter
      - file: book/report
      - file: book/beyond/ours
  - caption: Reference
    chapters:
      - file: book/bibliography
