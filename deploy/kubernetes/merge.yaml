# Merges the shards that shards.yaml built into the city file. Running servers load the new file by themselves.
apiVersion: batch/v1
kind: Job
metadata:
  name: veduta-merge
spec:
  template:
    spec:
      restartPolicy: Never
      securityContext: {runAsNonRoot: true, fsGroup: 65534}
      containers:
        - name: merge
          image: veduta-tools
          command: [sh, -c, 'veduta merge /city/*.shard -o /city/city.veduta && rm /city/*.shard']
          volumeMounts:
            - {name: city, mountPath: /city}
      volumes:
        - name: city
          persistentVolumeClaim: {claimName: veduta-city}
