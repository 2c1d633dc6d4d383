// Provisioner gives each claim of the storage class host-folder a folder of its own. All nodes see
// the machine's files, so a volume supports every access mode. Capacity is not enforced.
package main

import (
	"context"
	"log"
	"os"
	"path/filepath"
	"time"

	core "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/errors"
	meta "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/client-go/informers"
	"k8s.io/client-go/kubernetes"
	typed "k8s.io/client-go/kubernetes/typed/core/v1"
	"k8s.io/client-go/tools/cache"
	"k8s.io/client-go/tools/clientcmd"
)

const (
	storageClass = "host-folder"
	// Its mark on a volume keeps the controller manager from trying to delete it.
	provisionerName = "local-cluster/host-folder"
	provisionedBy   = "pv.kubernetes.io/provisioned-by"
	// Every object is looked at again this often, which retries whatever failed.
	resyncPeriod = 10 * time.Second
)

type provisioner struct {
	volumes typed.PersistentVolumeInterface
	root    string
}

func main() {
	if len(os.Args) != 3 {
		log.Fatal("usage: provisioner KUBECONFIG FOLDER")
	}
	config, err := clientcmd.BuildConfigFromFlags("", os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	client := kubernetes.NewForConfigOrDie(config)
	p := provisioner{volumes: client.CoreV1().PersistentVolumes(), root: os.Args[2]}

	factory := informers.NewSharedInformerFactory(client, resyncPeriod)
	onChange(factory.Core().V1().PersistentVolumeClaims().Informer(), p.provision)
	onChange(factory.Core().V1().PersistentVolumes().Informer(), p.reclaim)
	factory.Start(nil)
	select {}
}

func onChange[T any](informer cache.SharedIndexInformer, reconcile func(T) error) {
	handle := func(object any) {
		if err := reconcile(object.(T)); err != nil {
			log.Print(err)
		}
	}
	_, err := informer.AddEventHandler(cache.ResourceEventHandlerFuncs{
		AddFunc:    handle,
		UpdateFunc: func(_, object any) { handle(object) },
	})
	if err != nil {
		log.Fatal(err)
	}
}

func (p provisioner) provision(claim *core.PersistentVolumeClaim) error {
	class := claim.Spec.StorageClassName
	if class == nil || *class != storageClass || claim.Spec.VolumeName != "" {
		return nil
	}
	name := "pvc-" + string(claim.UID)
	folder := filepath.Join(p.root, name)
	if err := os.MkdirAll(folder, 0o755); err != nil {
		return err
	}
	// The kubelet applies no fsGroup to a host path, so any user must be able to write.
	if err := os.Chmod(folder, 0o777); err != nil {
		return err
	}
	_, err := p.volumes.Create(context.Background(), &core.PersistentVolume{
		ObjectMeta: meta.ObjectMeta{Name: name, Annotations: map[string]string{provisionedBy: provisionerName}},
		Spec: core.PersistentVolumeSpec{
			StorageClassName:              storageClass,
			AccessModes:                   claim.Spec.AccessModes,
			Capacity:                      claim.Spec.Resources.Requests,
			ClaimRef:                      &core.ObjectReference{Namespace: claim.Namespace, Name: claim.Name, UID: claim.UID},
			PersistentVolumeReclaimPolicy: core.PersistentVolumeReclaimDelete,
			PersistentVolumeSource:        core.PersistentVolumeSource{HostPath: &core.HostPathVolumeSource{Path: folder}},
		},
	}, meta.CreateOptions{})
	if errors.IsAlreadyExists(err) {
		return nil
	}
	return err
}

func (p provisioner) reclaim(volume *core.PersistentVolume) error {
	released := volume.Status.Phase == core.VolumeReleased || volume.Status.Phase == core.VolumeFailed
	if !released || volume.Annotations[provisionedBy] != provisionerName || volume.DeletionTimestamp != nil {
		return nil
	}
	if err := os.RemoveAll(filepath.Join(p.root, volume.Name)); err != nil {
		return err
	}
	return p.volumes.Delete(context.Background(), volume.Name, meta.DeleteOptions{})
}
