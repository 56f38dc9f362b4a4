# Builds /city/input in eight shards (parts of the city), one in each pod. When the job is complete, apply merge.yaml.
apiVersion: batch/v1
kind: Job
metadata:
  name: veduta-shards
spec:
  completionMode: Indexed
  completions: 8
  parallelism: 8
  template:
    spec:
      restartPolicy: Never
      securityContext: {runAsNonRoot: true, fsGroup: 65534}
      containers:
        - name: build
          image: veduta-tools
          command: [sh, -c, 'veduta build /city/input --shard "$JOB_COMPLETION_INDEX/8" -o "/city/$JOB_COMPLETION_INDEX.shard"']
          volumeMounts:
            - {name: city, mountPath: /city}
      volumes:
        - name: city
          persistentVolumeClaim: {claimName: veduta-city}
