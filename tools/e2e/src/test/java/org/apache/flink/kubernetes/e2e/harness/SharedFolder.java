package org.apache.flink.kubernetes.e2e.harness;

import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.PosixFilePermissions;
import org.apache.flink.util.FileUtils;

/**
 * A folder that any user can write, behind the claim {@value #CLAIM}. Mounted at {@link #path()},
 * it has the same name for the test, the client and the pods.
 */
public final class SharedFolder {
    public static final String CLAIM = "shared";

    // The namespace owns the volume, which is not namespaced, so that the two are deleted together.
    private static final String OBJECTS =
            """
            apiVersion: v1
            kind: PersistentVolume
            metadata:
              name: %1$s
              ownerReferences: [{apiVersion: v1, kind: Namespace, name: %1$s, uid: %2$s}]
            spec:
              accessModes: [ReadWriteMany]
              capacity: {storage: 1Gi}
              claimRef: {namespace: %1$s, name: %3$s}
              hostPath: {path: "%4$s"}
            ---
            apiVersion: v1
            kind: PersistentVolumeClaim
            metadata: {name: %3$s}
            spec:
              accessModes: [ReadWriteMany]
              resources: {requests: {storage: 1Gi}}
              storageClassName: ""
              volumeName: %1$s
            """;

    private final Path path;

    SharedFolder(TestNamespace namespace, String namespaceUid) {
        path = createWritable(LocalCluster.path("shared").resolve(namespace.name()));
        namespace.apply(OBJECTS.formatted(namespace.name(), namespaceUid, CLAIM, path));
        var claim = namespace.client().persistentVolumeClaims().withName(CLAIM);
        Waiting.eventually("the claim to be bound")
                .until(() -> "Bound".equals(claim.require().getStatus().getPhase()));
    }

    public Path path() {
        return path;
    }

    /** Creates a subfolder that any user can write, unless it exists. */
    public Path folder(String name) {
        return createWritable(path.resolve(name));
    }

    /** Puts a copy of the file where pods can read it. */
    public Path copyOf(Path file) {
        return Io.unchecked(
                () ->
                        Files.setPosixFilePermissions(
                                Files.copy(
                                        file,
                                        path.resolve(file.getFileName()),
                                        StandardCopyOption.REPLACE_EXISTING),
                                PosixFilePermissions.fromString("rw-r--r--")));
    }

    void delete() {
        FileUtils.deleteDirectoryQuietly(path.toFile());
    }

    private static Path createWritable(Path folder) {
        return Io.unchecked(
                () ->
                        Files.setPosixFilePermissions(
                                Files.createDirectories(folder),
                                PosixFilePermissions.fromString("rwxrwxrwx")));
    }
}
