version: "2"

run:
  allow-parallel-runners: true

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errname
    - errorlint
    - exhaustive
    - funlen
    - gocheckcompilerdirectives
    - gocognit
    - gocritic
    - intrange
    - makezero
    - mirror
    - nilerr
    - nolintlint
    - nosprintfhostport
    - reassign
    - revive
    - thelper
    - unconvert
    - unparam
    - usestdlibvars
    - wastedassign

  settings:
    depguard:
      # Imports run one way: cmd -> fdw -> (sqlgen, migrations, pudengine).
      rules:
        engine-knows-no-database:
          files: ["**/pudengine/**"]
          deny:
            - { pkg: database/sql, desc: the engine works without a database }
            - { pkg: github.com/jackc, desc: the engine works without a database }
            - { pkg: github.com/pud-fdw/pud-fdw/internal/pg, desc: the engine works without a database }
            - { pkg: github.com/pud-fdw/pud-fdw/fdw, desc: the bridge imports the engine }
            - { pkg: github.com/pud-fdw/pud-fdw/sqlgen, desc: the engine knows no SQL }
            - { pkg: github.com/pud-fdw/pud-fdw/migrations, desc: the engine knows no SQL }
        sqlgen-is-text-only:
          files: ["**/sqlgen/**", "**/runsql/**", "!$test"]
          deny:
            - { pkg: database/sql, desc: sqlgen only builds text }
            - { pkg: github.com/jackc, desc: sqlgen only builds text }
            - { pkg: github.com/pud-fdw/pud-fdw/fdw, desc: the bridge imports generated SQL }
            - { pkg: github.com/pud-fdw/pud-fdw/migrations, desc: sqlgen only builds text }
        migrations-stand-alone:
          files: ["**/migrations/**", "**/internal/migrate/**", "!$test"]
          deny:
            - { pkg: github.com/pud-fdw/pud-fdw/fdw, desc: the bridge imports the migrations }
            - { pkg: github.com/pud-fdw/pud-fdw/pudengine, desc: the catalog is plain SQL }
        command-holds-no-sql:
          files: ["**/cmd/pud-fdw/**", "!$test"]
          deny:
            - { pkg: database/sql, desc: the command reaches the database through fdw }
            - { pkg: github.com/jackc, desc: the command reaches the database through fdw }
            - { pkg: github.com/pud-fdw/pud-fdw/sqlgen, desc: the command reaches the database through fdw }
        test-support-stays-out-of-the-product:
          files: ["$all", "!$test"]
          deny:
            - { pkg: github.com/pud-fdw/pud-fdw/internal/pgtest, desc: only tests may use it }
    errcheck:
      exclude-functions:
        - (*github.com/jackc/pgx/v5.Conn).Close
        - (*github.com/jackc/pgx/v5/pgconn.PgConn).Close
        - (github.com/jackc/pgx/v5.Tx).Rollback
    exhaustive:
      default-signifies-exhaustive: true
    funlen:
      lines: 80
      statements: 50
    gocognit:
      min-complexity: 30
    nolintlint:
      require-explanation: true
      require-specific: true
    thelper:
      test: { begin: false }
      tb: { begin: false }
      benchmark: { begin: false }

  exclusions:
    presets: [std-error-handling]
    rules:
      # A table of cases is long without being hard to follow.
      - path: _test\.go
        linters: [funlen]

formatters:
  enable: [gofmt, goimports]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
