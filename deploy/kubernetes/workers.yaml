# Workers. They need the Secret simrep-worker: see docs/guides/deploying.md.
# They open no port and so have no probes; one that hangs loses its leases to the others.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: simrep-worker
  labels: {app.kubernetes.io/name: simrep, app.kubernetes.io/component: worker}
spec:
  replicas: 4
  selector:
    matchLabels: {app.kubernetes.io/name: simrep, app.kubernetes.io/component: worker}
  template:
    metadata:
      labels: {app.kubernetes.io/name: simrep, app.kubernetes.io/component: worker}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      # The time allowed to finish the replications under way. Those cut short are computed again.
      terminationGracePeriodSeconds: 120
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: worker
          image: simrep:local
          args:
            - worker
            - --cluster=simrep-0.simrep:7400,simrep-1.simrep:7400,simrep-2.simrep:7400
            - --certs=/certs
          # The CPU limit sets the number of slots.
          resources:
            requests: {cpu: "2", memory: 512Mi}
            limits: {cpu: "2", memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: scratch, mountPath: /tmp}
            - {name: certs, mountPath: /certs, readOnly: true}
      volumes:
        - name: scratch
          emptyDir: {}
        - name: certs
          secret: {secretName: simrep-worker, defaultMode: 288} # 0440
