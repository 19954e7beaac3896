# Deployments for process work pools, on a machine where nokcurve is installed:
#   prefect worker start --pool nokcurve --type process
#   prefect worker start --pool nokcurve-watchdog --type process
#   prefect deploy --all --prefect-file deploy/prefect.yaml
# The workers take the home and the alert URLs from their environment: see nokcurve.env.
name: nokcurve
build: []
push: []
pull: []

deployments:
  - name: nightly
    entrypoint: flows.nightly.nightly
    work_pool: {name: nokcurve}
    # Keep this equal to [schedule] in nokcurve.toml, which tells status and the watchdog
    # when a night is overdue.
    schedules:
      - cron: "0 22 * * 1-5"
        timezone: Europe/Oslo

  - name: backfill
    entrypoint: flows.backfill.backfill
    work_pool: {name: nokcurve}

  - name: watchdog
    entrypoint: flows.watchdog.watchdog
    # The watchdog has its own pool, so that hung runs cannot block it.
    work_pool: {name: nokcurve-watchdog}
    # This runs a minute after the 15-minute grace period, for a wait of two, three or four hours.
    schedules:
      - cron: "16 0-3 * * *"
        timezone: Europe/Oslo
