# Deployments for a process work pool, on a machine where nokcurve is installed:
#   prefect worker start --pool nokcurve --type process
#   prefect deploy --all --prefect-file deploy/prefect.yaml
# The worker's environment gives the home and the alerts; see nokcurve.env.
name: nokcurve
build: []
push: []
pull: []

deployments:
  - name: nightly
    entrypoint: flows.nightly.nightly
    work_pool: {name: nokcurve}
    # Keep this equal to [schedule] in nokcurve.toml, by which status and the watchdog judge.
    schedules:
      - cron: "0 22 * * 1-5"
        timezone: Europe/Oslo

  - name: backfill
    entrypoint: flows.backfill.backfill
    work_pool: {name: nokcurve}

  - name: watchdog
    entrypoint: flows.watchdog.watchdog
    work_pool: {name: nokcurve}
    triggers:
      - name: "nokcurve: no nightly run on the work pool"
        type: event
        posture: Proactive
        expect: [prefect.flow-run.Running]
        match_related:
          prefect.resource.role: deployment
          prefect.resource.name: nightly
        within: 90000  # 25 hours.
