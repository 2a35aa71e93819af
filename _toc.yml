format: jb-book
root: book/index
parts:
  - caption: Start here
    chapters:
      - file: book/start/tour
      - file: book/start/run
      - file: book/practice/your-data
  - caption: Foundations
    numbered: 1
    chapters:
      - file: book/foundations/introduction
      - file: book/foundations/related-work
      - file: book/foundations/background
  - caption: Theory
    numbered: 1
    chapters:
      - file: book/theory/tilt-sets
      - file: book/theory/closed-form
      - file: book/theory/tail-criterion
      - file: book/theory/discriminant
      - file: book/theory/clipping
      - file: book/theory/any-predictive
  - caption: Experiments and discussion
    numbered: 1
    chapters:
      - file: book/experiments/setup
      - file: book/experiments/exact
      - file: book/experiments/main
      - file: book/experiments/pseudo-labels
      - file: book/experiments/budget
      - file: book/experiments/quadratic
      - file: book/experiments/unknown-form
      - file: book/experiments/stress
      - file: book/experiments/report
      - file: book/closing/discussion
  - caption: Beyond the paper
    numbered: 1
    chapters:
      - file: book/beyond/slack
      - file: book/beyond/impossibility
      - file: book/beyond/capped
      - file: book/beyond/any-model
      - file: book/beyond/any-labels
      - file: book/beyond/unlabelled-inputs
      - file: book/beyond/comparison
      - file: book/practice/abalone
  - caption: Solvers and speed
    numbered: 1
    chapters:
      - file: book/beyond/every-tilt
      - file: book/beyond/exact-sets
      - file: book/beyond/speed
  - caption: The paper's appendices
    numbered: 1
    chapters:
      - file: book/closing/gaussian-tilting
      - file: book/closing/pinball
      - file: book/closing/search
  - caption: Reference
    chapters:
      - file: book/glossary
      - file: book/notation
      - file: book/reference/paper-map
      - file: book/reference/plain
      - file: book/reference/api
      - file: book/reference/bibliography
