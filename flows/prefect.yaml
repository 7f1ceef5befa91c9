# For a Prefect server of your own. Set the paths and the time zone, and then follow "With your own
# Prefect" in docs/guides/operation.md.
name: qedanalytics

definitions:
  work_pool: &work_pool
    name: qed
    job_variables:
      # A worker imports Prefect before qedanalytics can turn its telemetry off.
      env:
        DO_NOT_TRACK: "1"
        PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY: "false"
        PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS: "false"
  zone: &zone Europe/Amsterdam
  folders: &folders
    inbox: /srv/qed/inbox
    store: /srv/qed/store
    out: /srv/qed/days
    timezone: *zone
    # config: /srv/qed/qed.toml

# Where the workers find this folder.
pull:
  - prefect.deployments.steps.set_working_directory:
      directory: /srv/qed/flows

deployments:
  - name: nightly
    entrypoint: nightly.py:nightly
    parameters: *folders
    schedules:
      - cron: "0 5 * * *"
        timezone: *zone
    concurrency_limit: 1
    work_pool: *work_pool

  # Each run is given `first` and `last`.
  - name: backfill
    entrypoint: backfill.py:backfill
    parameters: *folders
    concurrency_limit: 1
    work_pool: *work_pool

  - name: staffing-audit
    entrypoint: staffing_audit.py:staffing_audit
    parameters:
      store: /srv/qed/store
      out: /srv/qed/audit
      timezone: *zone
    work_pool: *work_pool
